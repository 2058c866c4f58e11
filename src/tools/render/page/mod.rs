//! The JSON of `explain` or `diff` as one HTML file, which loads nothing else.

use serde_json::Value;

const TEMPLATE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
/// They share one scope, and the last starts the page.
const SCRIPTS: [&str; 6] = [
    include_str!("report.js"),
    include_str!("parts.js"),
    include_str!("matrix.js"),
    include_str!("details.js"),
    include_str!("search.js"),
    include_str!("main.js"),
];

/// A policy's text is only ever in the JSON, which the script shows as text.
pub fn html(report: &Value) -> String {
    // Without a `<`, nothing in it can end its element.
    let json = report.to_string().replace('<', "\\u003c");
    TEMPLATE
        .replace("/* style */", STYLE)
        .replace("/* script */", &SCRIPTS.join("\n"))
        .replace("\"report\"</script>", &(json + "</script>"))
}
