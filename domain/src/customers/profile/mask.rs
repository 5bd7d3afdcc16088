//! Personal data as it is shown by default, with most of it behind stars.

use crate::Phone;

pub fn name(name: &str) -> String {
    keep(name, usize::from(name.chars().count() > 1), 0)
}

/// A short number shows less, so that most of any number is hidden.
pub fn id_number(number: &str) -> String {
    match number.chars().count() {
        18.. => keep(number, 6, 4),
        length => keep(number, length / 4, length / 4),
    }
}

pub fn phone(phone: &str) -> String {
    let digits = Phone::compact(phone).unwrap_or_default();
    match digits.len() {
        10.. => keep(&digits, 3, 4),
        length => keep(&digits, length / 4, length / 4),
    }
}

fn keep(text: &str, head: usize, tail: usize) -> String {
    let hidden = head..text.chars().count().saturating_sub(tail);
    text.chars().enumerate().map(|(index, c)| if hidden.contains(&index) { '*' } else { c }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_and_short_values_are_all_mostly_hidden() {
        assert_eq!(["张三", "홍길동", "X"].map(name), ["张*", "홍**", "*"]);
        assert_eq!(["110101199001011234", "M12345678", "A1"].map(id_number), ["110101********1234", "M1*****78", "**"]);
        assert_eq!(["13800138000", "010-1234-5678", "12345"].map(phone), ["138****8000", "010****5678", "1***5"]);
    }
}
