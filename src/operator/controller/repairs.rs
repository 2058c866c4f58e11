//! Keeps a fight with another tool from becoming a storm of restarts. Pure.
//!
//! A repair undoes what someone else did to a write of ours. The first is made at once, and each further one later.

use std::collections::HashMap;
use std::time::{Duration, Instant};

/// Each round may cost two rollouts: the other tool's and ours.
const FIRST_WAIT: Duration = Duration::from_secs(20);
const LONGEST_WAIT: Duration = Duration::from_secs(300);
/// After this long without a repair, the next counts as the first.
const PEACE: Duration = Duration::from_secs(600);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    Config,
    /// The ConfigMap's owners or its probe.
    Upkeep,
    /// By UID.
    Workload(String),
}

#[derive(Default)]
pub struct Repairs(HashMap<Target, Fight>);

struct Fight {
    last_repair: Instant,
    wait: Duration,
}

impl Repairs {
    /// How long a repair must still wait, if at all.
    pub fn wait(&self, target: &Target, now: Instant) -> Option<Duration> {
        let fight = self.0.get(target)?;
        Some((fight.last_repair + fight.wait).saturating_duration_since(now)).filter(|wait| !wait.is_zero())
    }

    pub fn record(&mut self, target: Target, now: Instant) {
        self.0.retain(|_, fight| now.saturating_duration_since(fight.last_repair) < PEACE);
        let wait = self.0.get(&target).map_or(FIRST_WAIT, |fight| LONGEST_WAIT.min(3 * fight.wait));
        self.0.insert(target, Fight { last_repair: now, wait });
    }
}

/// Kubernetes records who set a field, but not who removed one. So this can only name who else writes the object.
pub fn suspects(managers: &[String]) -> String {
    match managers {
        [] => "no other field manager is on record, as after a removal".to_owned(),
        [only] => format!("its other field manager is {only}"),
        _ => format!("its other field managers, the latest first, are {}", crate::diagnostic::text::some_of(managers)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repairs_grow_rarer_until_there_has_been_peace() {
        let (start, mut repairs) = (Instant::now(), Repairs::default());
        let mut repaired = |seconds: std::ops::Range<u64>| -> Vec<u64> {
            let repair = |second: &u64| {
                let now = start + Duration::from_secs(*second);
                let is_due = repairs.wait(&Target::Config, now).is_none();
                is_due.then(|| repairs.record(Target::Config, now)).is_some()
            };
            seconds.filter(repair).collect()
        };
        assert_eq!(repaired(0..900), [0, 20, 80, 260, 560, 860]);
        assert_eq!(repaired(1500..1530), [1500, 1520]);
    }
}
