//! Measures of roughness that are not quadratic.

/// A convex function F(x, ∇u), whose integral over the domain is the roughness of u. It is known by its proximal map.
///
/// [`SmoothSelection::minimise`](crate::SmoothSelection::minimise) selects by it.
pub trait Convex<const D: usize>: Send + Sync {
    /// The p that minimises step · F(point, p) + ½ |p − gradient|².
    fn proximal(&self, point: [f64; D], gradient: [f64; D], step: f64) -> [f64; D];
}

/// ∫|∇u|, which costs the same for a step as for a ramp, and so keeps edges.
#[derive(Clone, Copy, Debug, Default)]
pub struct TotalVariation;

impl<const D: usize> Convex<D> for TotalVariation {
    fn proximal(&self, _: [f64; D], gradient: [f64; D], step: f64) -> [f64; D] {
        let length = gradient.iter().map(|own| own * own).sum::<f64>().sqrt();
        gradient.map(|own| if length > step { own * (1.0 - step / length) } else { 0.0 })
    }
}
