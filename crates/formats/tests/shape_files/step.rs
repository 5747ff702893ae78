//! STEP files, against closed forms and OpenCascade's measures.

use std::f64::consts::PI;

use ssem_formats::{Import, ReadOptions};
use ssem_geometry::{Domain, Shape, Summary};

use crate::{assert_close, assert_refused};

const HOOK: &str = include_str!("../../../../examples/cad/hook.step");

/// A cone of radius 2 and height 2, in inches and degrees, as the representation #30.
const CONE: &str = "ISO-10303-21; HEADER; FILE_NAME('a; b /* c'); ENDSEC; DATA; /* A comment; with a quote ' */
#1=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.)); #2=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#1);
#3=(CONVERSION_BASED_UNIT('INCH',#2)LENGTH_UNIT()NAMED_UNIT(*)); #4=(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.));
#5=PLANE_ANGLE_MEASURE_WITH_UNIT(PLANE_ANGLE_MEASURE(0.01745329),#4);
#6=(CONVERSION_BASED_UNIT('DEGREE',#5)NAMED_UNIT(*)PLANE_ANGLE_UNIT());
#7=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#3,#6))REPRESENTATION_CONTEXT('',''));
#10=CARTESIAN_POINT('',(0.,0.,0.)); #11=DIRECTION('',(0.,0.,-1.)); #12=AXIS2_PLACEMENT_3D('',#10,#11,$);
#13=CARTESIAN_POINT('',(2.,0.,0.)); #14=VERTEX_POINT('',#13); #15=CIRCLE('',#12,2.); #16=EDGE_CURVE('',#14,#14,#15,.T.);
#17=ORIENTED_EDGE('',*,*,#16,.T.); #18=EDGE_LOOP('',(#17)); #19=FACE_BOUND('',#18,.T.); #20=FACE_BOUND('',#18,.F.);
#21=PLANE('',#12); #22=CONICAL_SURFACE('',#12,2.,45.);
#23=ADVANCED_FACE('Fu\\X2\\00DF\\X0\\ 1',(#19),#21,.T.); #24=ADVANCED_FACE('NONE',(#20),#22,.T.);
#25=CLOSED_SHELL('',(#23,#24)); #26=MANIFOLD_SOLID_BREP('tip',#25); #30=ADVANCED_BREP_SHAPE_REPRESENTATION('',(#26),#7);
ENDSEC; END-ISO-10303-21;";

fn cone_with(more: &str) -> String {
    CONE.replace("ENDSEC; END", &format!("{more} ENDSEC; END"))
}

fn import(text: &str, unit: &str) -> Import {
    Import::parse(text.as_bytes(), "STP", &ReadOptions::default().unit(unit)).unwrap()
}

fn solid(text: &str, unit: &str) -> Shape<3> {
    import(text, unit).shape.solid().unwrap()
}

#[track_caller]
fn assert_measures(shape: &Shape<3>, [volume, area]: [f64; 2], tolerance: f64) -> Summary<3> {
    let summary = shape.summary().unwrap();
    assert_close(summary.measure, volume, tolerance);
    assert_close(summary.boundary_measure, area, tolerance);
    summary
}

#[test]
fn analytic_faces_are_exact() {
    let hook = solid(HOOK, "mm");
    assert_measures(&hook, [25_560.0 - 470.0 * PI, 8_264.442_450_666], 1e-10);
    let knob = solid(include_str!("parts/knob.step"), "mm").with_faces(&[]);
    assert_measures(&knob, [3_405.361_302_42, 1_268.842_569_78], 1e-8);
    let mut kinds: Vec<_> = knob.faces().unwrap().iter().map(|face| face.kind).collect();
    kinds.sort_unstable();
    assert_eq!(kinds, ["cone", "cylinder", "plane", "plane", "sphere", "torus"]);
}

#[test]
fn free_form_faces_are_followed() {
    assert_measures(&solid(include_str!("parts/loft.step"), "mm"), [514.315_915, 446.089_346], 1e-5);
}

#[test]
fn a_shell_may_face_either_way() {
    let cavity = "#40=CARTESIAN_POINT('',(0.,0.,0.25)); #41=AXIS2_PLACEMENT_3D('',#40,#11,$);
        #42=CARTESIAN_POINT('',(0.5,0.,0.25)); #43=VERTEX_POINT('',#42); #44=CIRCLE('',#41,0.5);
        #45=EDGE_CURVE('',#43,#43,#44,.T.); #46=ORIENTED_EDGE('',*,*,#45,.T.); #47=EDGE_LOOP('',(#46));
        #48=FACE_BOUND('',#47,.T.); #49=FACE_BOUND('',#47,.F.); #50=PLANE('',#41); #51=CONICAL_SURFACE('',#41,0.5,45.);
        #52=ADVANCED_FACE('',(#48),#50,.T.); #53=ADVANCED_FACE('',(#49),#51,.T.); #54=CLOSED_SHELL('',(#52,#53));";
    let measures = |hollow: f64| [PI / 3.0 * (8.0 - hollow / 8.0), PI * (4.0 + hollow / 4.0) * (1.0 + 2_f64.sqrt())];
    for [outer, inner] in [["T", "F"], ["T", "T"], ["F", "F"], ["F", "T"]] {
        let shells =
            format!("#60=ORIENTED_CLOSED_SHELL('',*,#25,.{outer}.); #61=ORIENTED_CLOSED_SHELL('',*,#54,.{inner}.);");
        let with = |own: &str| cone_with(&format!("{cavity} {shells}")).replace("MANIFOLD_SOLID_BREP('tip',#25)", own);
        assert_measures(&solid(&with("BREP_WITH_VOIDS('tip',#60,(#61))"), "in"), measures(1.0), 1e-6);
        assert_measures(&solid(&with("MANIFOLD_SOLID_BREP('tip',#60)"), "in"), measures(0.0), 1e-6);
    }
}

#[test]
fn units_and_names_are_read() {
    let area = 4.0 * PI * (1.0 + 2_f64.sqrt());
    assert_measures(&solid(CONE, "in"), [8.0 * PI / 3.0, area], 1e-6);
    let cone = solid(CONE, "m");
    assert_close(cone.bounds().unwrap().max[2], 0.0508, 1e-9);
    assert!(cone.sides().unwrap().iter().any(|side| side.is("Fuß 1") && side.is("Fuß_1")));
}

#[test]
fn an_assembly_places_its_parts_and_bonds_those_that_touch() {
    let placed = cone_with(
        "#40=AXIS2_PLACEMENT_3D('',#10,$,$); #41=CARTESIAN_POINT('',(5.,0.,1.)); #42=AXIS2_PLACEMENT_3D('',#41,$,$);
        #43=AXIS2_PLACEMENT_3D('',#41,#11,$); #44=REPRESENTATION_MAP(#40,#30); #45=MAPPED_ITEM('',#44,#42);
        #46=SHAPE_REPRESENTATION('',(#45),#7); #47=ITEM_DEFINED_TRANSFORMATION('','',#40,#43);
        #48=(REPRESENTATION_RELATIONSHIP('','',#30,#46)REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#47)
        SHAPE_REPRESENTATION_RELATIONSHIP());",
    );
    let Import { shape, solids, .. } = import(&placed, "in");
    let summary = assert_measures(&shape.solid().unwrap(), [16.0 * PI / 3.0, 8.0 * PI * 2_f64.sqrt()], 1e-6);
    assert_eq!(summary.pieces, 1);
    assert_close(summary.bounds.center()[0], 5.0, 1e-9);
    assert_close(summary.bounds.min[2], -1.0, 1e-9);
    assert_eq!(solids.iter().map(|solid| solid.0.join(" ")).collect::<Vec<_>>(), ["tip solid1", "tip solid2"]);
}

#[test]
fn a_solid_that_is_listed_again_counts_once() {
    let listed = cone_with(
        "#40=PRODUCT('p1','Nose cone','',()); #41=PRODUCT_DEFINITION_FORMATION('','',#40); #42=PRODUCT_DEFINITION('','',#41,$);
        #43=PRODUCT_DEFINITION_SHAPE('','',#42); #44=SHAPE_DEFINITION_REPRESENTATION(#43,#30);
        #45=SHAPE_REPRESENTATION('for a property',(#26),#7);",
    );
    let names: Vec<_> = import(&listed, "in").solids.into_iter().map(|solid| solid.0).collect();
    assert_eq!(names, [["tip", "Nose cone", "Nose_cone", "solid1"]]);
}

#[test]
fn what_cannot_be_read_is_refused_by_its_number_and_type() {
    let refused = |from: &str, to: &str, cause: &str| assert_refused(CONE.replace(from, to), "step", cause);
    refused("#21=PLANE", "#21=SURFACE_REPLICA", "#21 SURFACE_REPLICA is not supported as a surface");
    refused("#26=MANIFOLD_SOLID_BREP", "#26=CSG_SOLID", "#26 CSG_SOLID is not supported as a solid");
    refused("#15,.T.", "#99,.T.", "#16 EDGE_CURVE refers to #99");
    refused("CIRCLE('',#12,2.)", "TRIMMED_CURVE('',#15,(),(),.T.,$)", "too many other curves");
    refused("CIRCLE('',#12,2.)", "CIRCLE('',#12,-2.)", "#15 CIRCLE has something else where a positive number");
    refused("#12,2.,45.", "#12,3.,45.", "#24 ADVANCED_FACE is up to");
    refused("#18,.F.", "#18,.T.", "#23 ADVANCED_FACE runs its edges the same way as its neighbours");
    refused("(0.,0.,-1.)", &"(".repeat(100_000), "#11 is malformed, or nested too deep");
    refused("END-ISO-10303-21;", "", "cut short");
    refused("(#26),#7", "(#12),#7", "holds no solid");
    let in_itself =
        "#40=REPRESENTATION_MAP(#12,#42); #41=MAPPED_ITEM('',#40,#12); #42=SHAPE_REPRESENTATION('',(#41),#7);
        #43=SHAPE_REPRESENTATION('',(#41),#7);";
    assert_refused(cone_with(in_itself), "step", "over 64 levels deep");
    assert_refused("solid part", "step", "not a STEP file");
}

#[test]
fn a_damaged_file_never_panics() {
    let marks: Vec<_> = HOOK.match_indices(|c: char| c.is_ascii_digit() || c == 'T').map(|own| own.0).collect();
    let mut refusals = 0;
    for (count, &at) in marks.iter().step_by(23).enumerate() {
        let damaged = [&HOOK[..at], ["7", "", "F", "0", "9E99", "'"][count % 6], &HOOK[at + 1..]].concat();
        refusals += usize::from(Import::parse(damaged.as_bytes(), "step", &ReadOptions::default()).is_err());
    }
    assert!(refusals > 50);
}
