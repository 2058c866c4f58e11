//! How much a YAML text comes to with its aliases written out.

use crate::diagnostic::{Code, Diagnostic, Span, budget, limits};

#[derive(Clone, Copy, Default)]
pub struct Size {
    pub nodes: usize,
    pub bytes: usize,
}

impl Size {
    pub fn node(bytes: usize) -> Self {
        Self { nodes: 1, bytes }
    }

    pub fn add(&mut self, other: Self) {
        self.nodes += other.nodes;
        self.bytes += other.bytes;
    }

    pub fn since(self, earlier: Self) -> Self {
        Self { nodes: self.nodes - earlier.nodes, bytes: self.bytes - earlier.bytes }
    }

    pub fn is_too_large_for(self, text: &str) -> bool {
        self.nodes > limits::scaled(limits::YAML_NODES_PER_MIB, text.len())
            || self.bytes > limits::written_out_bytes(text.len())
    }

    pub fn work(self) -> usize {
        self.nodes * budget::YAML_NODE + self.bytes
    }
}

pub fn too_large(span: &Span) -> Diagnostic {
    let message = "the YAML has too many values or too much text, with its aliases written out";
    Diagnostic::new(Code::LimitExceeded, span, message).help("use fewer aliases, or split the file")
}
