//! The perfectly matched layer: in it, each coordinate runs into the complex plane, where an outgoing wave dies away.

use super::Exterior;
use crate::problem::expression::{Binary, Graph, Id, Leaf, Node, Slot};

impl Exterior {
    /// For each axis, the condition that holds where it is stretched. There are none without a layer.
    pub fn layers(&self, graph: &mut Graph) -> Vec<Id> {
        if self.has_layer() { graph.beyond_box(&self.center, &self.boxes[2]) } else { Vec::new() }
    }

    /// dx/dx̃ along each axis, given the flags of the layers.
    fn shrinkage(&self, graph: &mut Graph, flags: &[Id]) -> Vec<Id> {
        let parts = [0.5, -0.5].map(|share| graph.number(share / self.stretch));
        let inverse = graph.complex(parts);
        flags.iter().map(|&flag| graph.choose(flag, inverse, Graph::ONE)).collect()
    }

    /// A finished expression, with its derivatives taken along the stretched coordinates.
    pub fn stretched(&self, graph: &mut Graph, flags: &[Id], root: Id) -> Id {
        let shrinkage = self.shrinkage(graph, flags);
        graph.rewrite(root, |graph, _, node| {
            let Node::Leaf(Leaf::Unknown(slot)) = node else { return None };
            let factors = shrinkage.iter().zip(slot.orders).flat_map(|(&own, order)| std::iter::repeat_n(own, order));
            let whole = unknown(graph, slot.orders);
            let product = factors.fold(whole, |product, factor| graph.multiply(product, factor));
            Some(graph.parts(product)[slot.unknown])
        })
    }

    /// What the real and the imaginary equation gain about an axis, where the radius in u_r/r is stretched too.
    pub fn radial_terms(&self, graph: &mut Graph, flags: &[Id]) -> [Id; 2] {
        let Some(medium) = self.medium.filter(|_| self.is_axisymmetric) else { return [Graph::ZERO; 2] };
        let (radius, edge) = (graph.leaf(Leaf::Coordinate(0)), graph.number(self.boxes[2][0]));
        let (depth, shrinkage) = (graph.subtract(radius, edge), self.shrinkage(graph, flags)[0]);
        let beyond = graph.binary(Binary::Divide, depth, shrinkage);
        let stretched = graph.add(edge, beyond);
        let [new, old] = [stretched, radius].map(|own| graph.raise(own, -1.0));
        let leading = [medium.leading.re, medium.leading.im].map(|part| graph.number(part));
        let factors = [graph.subtract(new, old), graph.complex(leading), shrinkage, unknown(graph, [1, 0, 0])];
        let term = factors.into_iter().fold(Graph::ONE, |product, factor| graph.multiply(product, factor));
        let term = graph.choose(flags[0], term, Graph::ZERO);
        graph.parts(term)
    }
}

/// A derivative of the complex unknown.
fn unknown(graph: &mut Graph, orders: [usize; 3]) -> Id {
    let parts = [0, 1].map(|unknown| graph.leaf(Leaf::Unknown(Slot { unknown, orders, rate: 0 })));
    graph.complex(parts)
}
