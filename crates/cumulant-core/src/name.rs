//! Default names for families and links.

/// The type's name in kebab case, without its path or generic arguments.
pub(crate) fn name_of<T: ?Sized>() -> String {
    kebab_case(std::any::type_name::<T>())
}

fn kebab_case(type_name: &str) -> String {
    let path = type_name.split('<').next().unwrap_or(type_name);
    let letters: Vec<char> = path.rsplit("::").next().unwrap_or(path).chars().collect();
    let mut name = String::new();
    for (index, &letter) in letters.iter().enumerate() {
        let follows_capital = index > 0 && letters[index - 1].is_uppercase();
        let ends_acronym = letters
            .get(index + 1)
            .is_some_and(|next| next.is_lowercase());
        let starts_word = letter.is_uppercase() && (!follows_capital || ends_acronym);
        if (starts_word || letter == '_') && !name.is_empty() && !name.ends_with('-') {
            name.push('-');
        }
        if letter != '_' {
            name.extend(letter.to_lowercase());
        }
    }
    name
}

#[cfg(test)]
mod tests {
    use super::kebab_case;

    #[test]
    fn words_acronyms_paths_and_generics() {
        assert_eq!(kebab_case("a::b::StudentT"), "student-t");
        assert_eq!(kebab_case("a::GEVFamily"), "gev-family");
        assert_eq!(kebab_case("a::Truncated<b::Poisson, 3>"), "truncated");
        assert_eq!(kebab_case("Burr12_Scaled"), "burr12-scaled");
    }
}
