//! A list gives the items that serde_json finds in it, in whichever pieces it arrives.

#![no_main]

use odrl_operator_fuzz::items::ItemSplitter;
use serde_json::{Value, json};

fn split(list: &[u8], piece_bytes: usize) -> Vec<Vec<u8>> {
    let (mut splitter, mut items) = (ItemSplitter::default(), Vec::new());
    list.chunks(piece_bytes).for_each(|piece| splitter.feed(piece, |item| items.push(item.to_vec())));
    items
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let piece_bytes = 1 + bytes.len() % 7;
    assert_eq!(split(bytes, piece_bytes), split(bytes, usize::MAX));
    if let Ok(value) = serde_json::from_slice::<Value>(bytes) {
        let item = json!({ "spec": value }).to_string();
        let list = format!(r#"{{"metadata":{item},"items":[{item}, {item}]}}"#);
        assert_eq!(split(list.as_bytes(), piece_bytes), [item.as_bytes(); 2]);
    }
});
