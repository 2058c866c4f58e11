//! Takes the items out of a JSON list as its bytes arrive, so that only one is in memory, and each is decoded by itself.

#[derive(Default)]
pub struct ItemSplitter {
    /// The list so far, with a `0` for each item.
    shell: Vec<u8>,
    item: Vec<u8>,
    depth: usize,
    /// Whether the field of the list that is open is an array. Only `items` is.
    in_array: bool,
    in_string: bool,
    escaped: bool,
}

/// In the list's own object, in its array, in an object.
const ITEM_DEPTH: usize = 3;

impl ItemSplitter {
    pub fn feed(&mut self, mut bytes: &[u8], mut on_item: impl FnMut(&[u8])) {
        while !bytes.is_empty() {
            let was_in_item = self.is_in_item();
            let (piece, rest) = bytes.split_at(self.advance(bytes));
            bytes = rest;
            if !was_in_item && !self.is_in_item() {
                self.shell.extend_from_slice(piece);
                continue;
            }
            self.item.extend_from_slice(piece);
            if !self.is_in_item() {
                on_item(&self.item);
                self.item.clear();
                self.shell.push(b'0');
            }
        }
    }

    /// The list without its items. It is not JSON if the list was cut short.
    pub fn finish(self) -> Vec<u8> {
        self.shell
    }

    fn is_in_item(&self) -> bool {
        self.in_array && self.depth >= ITEM_DEPTH
    }

    /// Reads a run of a string, or one byte outside one. Gives the number of bytes.
    fn advance(&mut self, bytes: &[u8]) -> usize {
        if std::mem::take(&mut self.escaped) {
            return 1;
        }
        if self.in_string {
            let Some(end) = memchr::memchr2(b'"', b'\\', bytes) else { return bytes.len() };
            self.escaped = bytes.get(end) == Some(&b'\\');
            self.in_string = self.escaped;
            return end + 1;
        }
        match bytes.first() {
            Some(b'"') => self.in_string = true,
            Some(bracket @ (b'{' | b'[')) => {
                self.depth += 1;
                if self.depth == ITEM_DEPTH - 1 {
                    self.in_array = *bracket == b'[';
                }
            }
            Some(b'}' | b']') => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        1
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use serde_json::{Value, json};

    use super::*;
    use crate::testing::{awkward_text, seeded};

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn the_items_come_out_whole_however_the_bytes_are_cut(texts in prop::collection::vec(awkward_text(), 0..4), size in 1..40_usize) {
            let items: Vec<_> = texts.iter().map(|text| json!({ text: [{ "a": text }, [1]], "b": {} })).collect();
            let list = |items| json!({ "kind": "[{", "items": items, "metadata": { "continue": texts, "more": { "a": 1 } } });
            let (mut splitter, mut found) = (ItemSplitter::default(), Vec::new());
            for bytes in list(json!(items)).to_string().as_bytes().chunks(size) {
                splitter.feed(bytes, |item| found.push(serde_json::from_slice::<Value>(item).unwrap()));
            }
            prop_assert_eq!(serde_json::from_slice::<Value>(&splitter.finish()).unwrap(), list(json!(vec![0; items.len()])));
            prop_assert_eq!(found, items);
        }
    }
}
