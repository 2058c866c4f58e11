//! One copy of each layout. The pods of a workload all have the same, and a cluster may have very many pods.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, PoisonError};

use super::{Layout, PodSpec};

#[derive(Default)]
pub struct SharedLayouts(Mutex<HashSet<Arc<Layout>>>);

impl SharedLayouts {
    /// Empty for a pod that names no ConfigMap.
    pub fn of(&self, spec: &PodSpec) -> Arc<Layout> {
        let layout = Some(Layout::new(spec)).filter(|layout| !layout.config_maps().is_empty()).unwrap_or_default();
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(same) = known.get(&layout) {
            return same.clone();
        }
        if known.len() == known.capacity() {
            known.retain(|layout| Arc::strong_count(layout) > 1);
            // So that the next sweep is as far off as this one was long.
            let in_use = known.len();
            known.reserve(in_use);
        }
        let layout = Arc::new(layout);
        known.insert(layout.clone());
        layout
    }
}
