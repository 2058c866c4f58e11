//! Compose's variables. Their values come from whoever starts the application, so they are not known here.

/// Stands for a variable's value.
const UNKNOWN: char = char::REPLACEMENT_CHARACTER;

/// With one character for each variable, so that a `:` or a `/` in its default parts nothing.
pub fn masked(text: &str) -> String {
    let is_name = |character: &char| character.is_ascii_alphanumeric() || *character == '_';
    let (mut masked, mut characters) = (String::new(), text.chars().peekable());
    while let Some(character) = characters.next() {
        match (character, characters.peek()) {
            ('$', Some('$')) => masked.extend(characters.next()),
            ('$', Some('{')) => {
                let mut depth = 0;
                characters.find(|character| {
                    depth += i32::from(*character == '{') - i32::from(*character == '}');
                    depth == 0
                });
                masked.push(UNKNOWN);
            }
            ('$', Some(first)) if is_name(first) => {
                while characters.next_if(is_name).is_some() {}
                masked.push(UNKNOWN);
            }
            _ => masked.push(character),
        }
    }
    masked
}

pub fn is_known(masked: &str) -> bool {
    !masked.contains(UNKNOWN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_of_a_variable_is_one_unknown() {
        assert_eq!(masked("${A:-${B:-./x}}/$C_1:$$D:$").replace(UNKNOWN, "?"), "?/?:$D:$");
    }
}
