//! The reasons of a policy's conditions. Users match on these names, and `docs/status.md` explains each.

/// Of `Ready`, `Reconciling` and `Stalled`.
#[derive(Clone, Copy, Debug, PartialEq, strum::IntoStaticStr)]
pub enum Reason {
    RolledOut,
    NotMounted,
    ScaledToZero,
    RollingOut,
    RolloutHeld,
    OldPodsRemain,
    WriteFailed,
    Unverified,
    Unreadable,
    Refused,
    Conflict,
    Contested,
    ConfigHidden,
    MissingInclude,
    RolloutStalled,
    TooLarge,
    Suspended,
    Deleting,
}

/// Which conditions are true.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    Ready,
    /// Waiting may help.
    Reconciling,
    /// Someone must act.
    Stalled,
    /// None of them.
    Suspended,
}

impl Reason {
    pub fn phase(self) -> Phase {
        match self {
            Self::RolledOut | Self::NotMounted | Self::ScaledToZero => Phase::Ready,
            Self::RollingOut
            | Self::RolloutHeld
            | Self::OldPodsRemain
            | Self::WriteFailed
            | Self::Unverified
            | Self::Unreadable => Phase::Reconciling,
            Self::Refused
            | Self::Conflict
            | Self::Contested
            | Self::ConfigHidden
            | Self::MissingInclude
            | Self::RolloutStalled
            | Self::TooLarge => Phase::Stalled,
            Self::Suspended | Self::Deleting => Phase::Suspended,
        }
    }
}

/// Of `Verified`.
#[derive(Clone, Copy, Debug, PartialEq, strum::IntoStaticStr)]
pub enum ProofReason {
    Proven,
    ScaledToZero,
    NotMounted,
    NotInForce,
    ProbeMissing,
    LayoutUnknown,
    AwaitingProof,
}

impl ProofReason {
    pub fn is_proof(self) -> bool {
        matches!(self, Self::Proven | Self::ScaledToZero)
    }
}
