/* The calls to MUMPS, which all ranks make together. Its manual counts the controls from 1. */

#include <dmumps_c.h>
#include <stdlib.h>

#define ICNTL(index) icntl[(index) - 1]
#define INFOG(index) infog[(index) - 1]

_Static_assert(sizeof(MUMPS_INT) == sizeof(int32_t), "ssem needs a MUMPS with indices of 32 bits");

enum { START = -1, END = -2, ANALYSE = 1, FACTOR = 2, SOLVE = 3 };
enum { WORLD = -987654, DEFINITE = 1, SPREAD_ENTRIES = 3 };
enum { SHORT_OF_INTEGERS = -8, SHORT_OF_REALS = -9, NOT_DEFINITE = -10 };
/* The most by which the workspace may exceed its estimate, in percent. */
enum { MOST_SLACK = 400 };

static int run(DMUMPS_STRUC_C *solver, int job) {
    solver->job = job;
    dmumps_c(solver);
    return solver->INFOG(1);
}

DMUMPS_STRUC_C *ssem_mumps_start(void) {
    DMUMPS_STRUC_C *solver = calloc(1, sizeof *solver);
    if (!solver) abort();
    solver->comm_fortran = WORLD;
    solver->par = 1;
    solver->sym = DEFINITE;
    run(solver, START);
    /* It prints nothing. */
    solver->ICNTL(1) = solver->ICNTL(2) = solver->ICNTL(3) = solver->ICNTL(4) = 0;
    solver->ICNTL(18) = SPREAD_ENTRIES;
    /* The first rank then gathers the graph of the blocks, and not that of the entries. */
    solver->ICNTL(15) = 1;
    return solver;
}

/* Gives the megabytes that the busiest rank will need, or else a negative code. */
int ssem_mumps_analyse(DMUMPS_STRUC_C *solver, int32_t blocks, int32_t *starts, int64_t count, int32_t *rows,
                       int32_t *columns) {
    solver->n = starts[blocks] - 1;
    solver->nblk = blocks;
    solver->blkptr = starts;
    solver->nnz_loc = count;
    solver->irn_loc = rows;
    solver->jcn_loc = columns;
    int code = run(solver, ANALYSE);
    return code < 0 ? code : solver->INFOG(16);
}

/* Afterwards it keeps no pointer to the matrix. */
int ssem_mumps_factor(DMUMPS_STRUC_C *solver, double *values) {
    solver->a_loc = values;
    int code = run(solver, FACTOR);
    while ((code == SHORT_OF_INTEGERS || code == SHORT_OF_REALS) && solver->ICNTL(14) < MOST_SLACK) {
        solver->ICNTL(14) = 2 * solver->ICNTL(14) + 20;
        code = run(solver, FACTOR);
    }
    solver->blkptr = solver->irn_loc = solver->jcn_loc = NULL;
    solver->a_loc = NULL;
    return code >= 0 && solver->INFOG(12) > 0 ? NOT_DEFINITE : code;
}

/* Only the first rank's load is read and replaced. */
int ssem_mumps_solve(DMUMPS_STRUC_C *solver, double *load) {
    solver->rhs = load;
    solver->nrhs = 1;
    solver->lrhs = solver->n;
    int code = run(solver, SOLVE);
    solver->rhs = NULL;
    return code;
}

void ssem_mumps_end(DMUMPS_STRUC_C *solver) {
    run(solver, END);
    free(solver);
}
