//! Text from users: trimmed, NFC-normalised, free of NUL, and bounded in characters.

use unicode_normalization::UnicodeNormalization;

use crate::Invalid;

/// Declares a string type of `min` to `max` characters.
#[macro_export]
macro_rules! text {
    ($(#[$meta:meta])* $vis:vis struct $name:ident($min:literal..=$max:literal);) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
        $vis struct $name(String);

        impl std::str::FromStr for $name {
            type Err = $crate::Invalid;
            fn from_str(text: &str) -> Result<Self, Self::Err> {
                $crate::clean_text(text, $min, $max).map(Self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
            }
        }

        impl std::ops::Deref for $name {
            type Target = str;
            fn deref(&self) -> &str {
                &self.0
            }
        }

        impl std::borrow::Borrow<str> for $name {
            fn borrow(&self) -> &str {
                &self.0
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(&self.0)
            }
        }

        impl utoipa::ToSchema for $name {}

        impl utoipa::PartialSchema for $name {
            fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
                let text = utoipa::openapi::ObjectBuilder::new().schema_type(utoipa::openapi::Type::String);
                text.min_length(Some($min)).max_length(Some($max)).into()
            }
        }
    };
}

text! {
    /// An identifier that a user chose, such as a product's id or a meter's name.
    pub struct Code(1..=100);
}

text! {
    /// What people call something.
    pub struct Name(1..=200);
}

text! {
    /// Free text, possibly empty.
    pub struct Remark(0..=500);
}

pub fn clean_text(text: &str, min: usize, max: usize) -> Result<String, Invalid> {
    let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
    if text.contains('\0') {
        return Err(Invalid::new("must not contain a NUL character"));
    }
    let text: String = if text.is_ascii() { text.to_owned() } else { text.nfc().collect() };
    match text.chars().count() {
        0 if min > 0 => Err(Invalid::new("must not be empty")),
        length if length < min => Err(Invalid::new(format!("must have at least {min} characters"))),
        length if length > max => Err(Invalid::new(format!("must have at most {max} characters"))),
        _ => Ok(text),
    }
}

/// The known name that someone most likely meant.
pub fn nearest<'a>(given: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let given = given.chars().take(100).collect::<String>().to_lowercase();
    let scored = known.into_iter().map(|name| (strsim::jaro_winkler(&given, &name.to_lowercase()), name));
    scored.max_by(|(one, _), (other, _)| one.total_cmp(other)).map(|(_, name)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_name_is_the_likely_one() {
        let known = ["meter", "included", "increments", "unitPrice"];
        let meant = ["includedUnits", "unit_price", "METRE"].map(|given| nearest(given, known));
        assert_eq!(meant, ["included", "unitPrice", "meter"].map(Some));
    }

    #[test]
    fn text_is_trimmed_composed_and_counted_in_characters() {
        assert_eq!(clean_text("\u{feff} \u{1100}\u{1161}나\u{3000}", 1, 2).unwrap(), "가나");
        assert_eq!(clean_text("가나다", 1, 2).unwrap_err().to_string(), "must have at most 2 characters");
        assert_eq!(clean_text("  ", 1, 2).unwrap_err().to_string(), "must not be empty");
        assert_eq!(clean_text("a\0", 1, 2).unwrap_err().to_string(), "must not contain a NUL character");
    }
}
