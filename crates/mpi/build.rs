//! Compiles the bridge to MUMPS against the system's header, since its structure differs from release to release.

fn main() {
    println!("cargo::rerun-if-changed=src/mumps.c");
    #[cfg(feature = "system")]
    {
        cc::Build::new().file("src/mumps.c").compile("ssem_mumps");
        println!("cargo::rustc-link-lib=dmumps");
    }
}
