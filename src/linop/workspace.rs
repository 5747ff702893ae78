//! Scratch memory for operators, which are shared between threads and must not allocate on every call.

use std::sync::{Mutex, PoisonError};

/// Lends a scratch value, and keeps it for the next call. Calls that overlap get one each.
pub(crate) struct Workspace<S>(Mutex<Vec<S>>);

impl<S> Default for Workspace<S> {
    fn default() -> Self {
        Self(Mutex::new(Vec::new()))
    }
}

impl<S> Workspace<S> {
    /// The lock is not held during `work`, which may therefore run on rayon.
    pub fn with<R>(&self, create: impl FnOnce() -> S, work: impl FnOnce(&mut S) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = idle().pop();
        let mut scratch = kept.unwrap_or_else(create);
        let result = work(&mut scratch);
        idle().push(scratch);
        result
    }
}

impl<T: Copy + Default> Workspace<Vec<T>> {
    /// Lends a slice whose contents are arbitrary.
    pub fn with_length<R>(&self, length: usize, work: impl FnOnce(&mut [T]) -> R) -> R {
        self.with(Vec::new, |buffer| {
            if buffer.len() < length {
                buffer.resize(length, T::default());
            }
            work(&mut buffer[..length])
        })
    }
}
