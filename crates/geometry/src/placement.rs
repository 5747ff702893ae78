//! Moves a shape rigidly.

use std::collections::HashMap;
use std::sync::Arc;

use super::Bounds;
use super::bounds::resized;
use super::csg::{Node, Primitive};
use super::planar::Vector;
use super::solid::Frame;
use ssem_base::Result;

/// The same trees of moved primitives. They may be too deep for recursion.
pub(super) fn placed(roots: &[&Arc<Node>], frame: &Frame, dimension: usize) -> Result<Vec<Arc<Node>>> {
    let (mut done, mut pending) = (HashMap::<*const Node, Arc<Node>>::new(), roots.to_vec());
    while let Some(&node) = pending.last() {
        if done.contains_key(&Arc::as_ptr(node)) {
            pending.pop();
            continue;
        } else if let Some(child) = node.children().iter().find(|child| !done.contains_key(&Arc::as_ptr(child))) {
            pending.push(child);
            continue;
        }
        let children = node.children().iter().map(|child| done[&Arc::as_ptr(child)].clone()).collect();
        let moved = match &**node {
            Node::Primitive(primitive) => Node::Primitive(Arc::new(placed_primitive(primitive, frame, dimension)?)),
            Node::Named(name, _) => Node::Named(name.clone(), children),
            Node::Combined(operation, _) => Node::Combined(*operation, children),
        };
        done.insert(Arc::as_ptr(node), Arc::new(moved));
        pending.pop();
    }
    Ok(roots.iter().map(|root| done[&Arc::as_ptr(root)].clone()).collect())
}

fn placed_primitive(primitive: &Arc<Primitive>, frame: &Frame, dimension: usize) -> Result<Primitive> {
    let is_shift = dimension < 3 || *frame == Frame::shift(frame.place([0.0; 3]));
    let shifted = |bounds: &Bounds<3>| Bounds { min: frame.place(bounds.min), max: frame.place(bounds.max) };
    Ok(match &**primitive {
        &Primitive::Ellipsoid { center, radii } if is_shift || radii == [radii[0]; 3] => {
            Primitive::Ellipsoid { center: frame.place(center), radii }
        }
        Primitive::Cuboid(bounds) if is_shift => Primitive::Cuboid(shifted(bounds)),
        Primitive::Implicit { level, bounds } if is_shift => {
            let (level, back) = (level.clone(), frame.inverse());
            Primitive::Implicit { level: Arc::new(move |point| level(back.place(point))), bounds: shifted(bounds) }
        }
        Primitive::Loops(loops) => Primitive::Loops(loops.shifted(Vector(resized(&frame.place([0.0; 3]))))),
        &Primitive::Cylinder { from, to, radius } => {
            Primitive::Cylinder { from: frame.place(from), to: frame.place(to), radius }
        }
        Primitive::Facets(facets) => Primitive::Facets(Arc::new(facets.placed(frame)?)),
        Primitive::Brep(brep) => Primitive::Brep(Arc::new(brep.placed(frame)?)),
        Primitive::Turned(inner, own) => Primitive::Turned(inner.clone(), own.within(frame)),
        _ => Primitive::Turned(primitive.clone(), *frame),
    })
}
