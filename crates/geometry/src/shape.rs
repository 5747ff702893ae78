//! The description of a domain.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::attitude::{aligned_area, own_axes};
use super::bounds::resized;
use super::csg::{Csg, Node, Operation, Primitive};
use super::face::Mark;
use super::solid::Frame;
use super::{Attitude, Partition};
use ssem_base::Result;

/// A turned part must keep this share of the area that was to lie across its axes exactly there. A file with few digits
/// may leave its faces at a slight slant, which is worse than a large one.
const STAYS_ALIGNED: f64 = 0.9;

/// Any domain: primitives joined by set operations, with names and materials. It is cheap to clone.
///
/// Its boundary is worked out once, when it is first needed. That is when an empty result is refused.
#[derive(Clone)]
#[must_use]
pub struct Shape<const D: usize>(Arc<Description<D>>);

struct Description<const D: usize> {
    set: Arc<Node>,
    regions: Vec<Arc<Node>>,
    /// If it is divided into faces, the names for some of them.
    marks: Option<Vec<Mark>>,
    partition: OnceLock<Result<Partition<D>>>,
    aligned: OnceLock<Option<Partition<D>>>,
}

impl<const D: usize> Shape<D> {
    pub(super) fn new(set: Arc<Node>, regions: Vec<Arc<Node>>) -> Self {
        Self::marked(set, regions, None)
    }

    fn marked(set: Arc<Node>, regions: Vec<Arc<Node>>, marks: Option<Vec<Mark>>) -> Self {
        const { assert!(D >= 1 && D <= 3, "a domain has one, two or three dimensions") };
        Self(Arc::new(Description { set, regions, marks, partition: OnceLock::new(), aligned: OnceLock::new() }))
    }

    pub(super) fn node(&self) -> &Arc<Node> {
        &self.0.set
    }

    pub(super) fn primitive(primitive: Primitive) -> Self {
        Self::new(Arc::new(Node::Primitive(Arc::new(primitive))), Vec::new())
    }

    /// The regions of both are kept, those of `self` first.
    pub(super) fn combined(&self, operation: Operation, other: &Self) -> Self {
        let set = Node::Combined(operation, vec![self.0.set.clone(), other.0.set.clone()]);
        Self::new(Arc::new(set), [&self.0.regions[..], &other.0.regions[..]].concat())
    }

    pub(super) fn with_name(&self, name: &str) -> Self {
        Self::new(Arc::new(Node::Named(name.into(), vec![self.0.set.clone()])), self.0.regions.clone())
    }

    pub(super) fn with_material(&self, region: &Self) -> Self {
        let regions = self.0.regions.iter().chain([&region.0.set]).cloned().collect();
        Self::marked(self.0.set.clone(), regions, self.0.marks.clone())
    }

    pub(super) fn without_regions(&self) -> Self {
        if self.0.regions.is_empty() { self.clone() } else { Self::new(self.0.set.clone(), Vec::new()) }
    }

    /// The same, with each side in one face. The face nearest to each point also answers to the name that comes with it.
    #[doc(hidden)]
    pub fn with_faces(&self, marks: &[(String, [f64; D])]) -> Self {
        let marks = marks.iter().map(|(name, point)| (name.as_str().into(), resized(point))).collect();
        Self::marked(self.0.set.clone(), self.0.regions.clone(), Some(marks))
    }

    /// Its faces. There are none unless it was made [`Self::with_faces`].
    #[doc(hidden)]
    pub fn faces(&self) -> Result<Vec<super::Face>> {
        Ok(self.cached()?.faces())
    }

    /// Its connected pieces of one material each. There is at least one.
    #[doc(hidden)]
    pub fn partition(&self) -> Result<Partition<D>> {
        self.cached().cloned()
    }

    /// [`Self::partition`], borrowed.
    #[doc(hidden)]
    pub fn cached(&self) -> Result<&Partition<D>> {
        // Not `get_or_init`: a kernel may use the thread pool, which may in turn run a task that asks for this shape.
        let partition = self.0.partition.get().unwrap_or_else(|| {
            let built = self.divided(&Csg::new(D, &self.0.set, &self.0.regions));
            self.0.partition.get_or_init(|| built)
        });
        partition.as_ref().map_err(Clone::clone)
    }

    /// Its pieces in the axes of its own flat faces, if it is a solid that is tilted from the user's.
    #[doc(hidden)]
    pub fn aligned(&self) -> Option<&Partition<D>> {
        let find = || {
            let (axes, area) = own_axes(self.cached().ok()?.flats())?;
            let turned = self.turned(axes).ok()?;
            (aligned_area(&turned.flats(), Frame::IDENTITY.rows(), 0.0) > STAYS_ALIGNED * area).then_some(turned)
        };
        let aligned = self.0.aligned.get().unwrap_or_else(|| {
            let found = find();
            self.0.aligned.get_or_init(|| found)
        });
        aligned.as_ref()
    }

    /// The pieces of a solid in these axes.
    #[doc(hidden)]
    pub fn turned(&self, axes: [[f64; 3]; 3]) -> Result<Partition<D>> {
        let attitude = Attitude { axes, bounds: self.cached()?.bounds().resized() };
        let roots: Vec<_> = [&self.0.set].into_iter().chain(&self.0.regions).collect();
        let nodes = super::placement::placed(&roots, &attitude.frame(), D)?;
        let csg = Csg { attitude: Some(attitude), ..Csg::new(D, &nodes[0], &nodes[1..]) };
        self.divided(&csg)
    }

    fn divided(&self, csg: &Csg) -> Result<Partition<D>> {
        let mut partition = Partition::of(csg, self.0.marks.is_some())?;
        partition.mark(self.0.marks.as_deref().unwrap_or_default());
        Ok(partition)
    }
}

impl<const D: usize> fmt::Debug for Shape<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Shape").field("regions", &self.0.regions.len()).finish_non_exhaustive()
    }
}
