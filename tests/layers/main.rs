//! Within each crate, what the top-level modules use of each other must point one way.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{ImplItem, Item, Visibility};

/// A top-level module, how many modules deep the file is, and the file.
type Source = (String, usize, syn::File);
/// For each module, the modules that it uses, each with one name that it takes from them.
type Uses = BTreeMap<String, BTreeMap<String, String>>;

#[test]
fn no_crate_has_a_cycle_of_modules() {
    let crates = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates");
    for entry in fs::read_dir(crates).unwrap() {
        let (folder, mut sources) = (entry.unwrap().path().join("src"), Vec::new());
        read(&folder, &[], &mut sources);
        let uses = uses(&sources);
        assert!(uses.len() > 2, "{} was not read", folder.display());
        assert_eq!(cycles(uses), Uses::new(), "in {}", folder.display());
    }
}

#[test]
fn a_cycle_is_found_by_any_route() {
    let is_cyclic = |low: &str| {
        let files = [
            ("", 0, "pub use high::Top; pub use low::Base;"),
            (
                "high",
                1,
                "pub struct Top; impl crate::Base { pub fn grow() {} }",
            ),
            ("low", 1, &format!("pub struct Base; {low}")),
        ];
        let parse = |(module, depth, text): (&str, _, _)| {
            (module.into(), depth, syn::parse_file(text).unwrap())
        };
        !cycles(uses(&files.map(parse))).is_empty()
    };
    assert!(!is_cyclic("/// See [`crate::Top`].\nfn f() {}"));
    assert!(is_cyclic("use crate::high::Top;"));
    assert!(is_cyclic("use crate::{Base, Top};"));
    assert!(is_cyclic("fn f(_: super::Top) {}"));
    assert!(is_cyclic("fn f(base: Base) { base.grow() }"));
}

fn read(folder: &Path, modules: &[String], sources: &mut Vec<Source>) {
    for path in fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()) {
        let mut modules = modules.to_vec();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        modules.extend((!["lib", "main", "mod"].contains(&stem)).then(|| stem.to_owned()));
        if path.is_dir() {
            read(&path, &modules, sources);
        } else if path.extension().is_some_and(|it| it == "rs") {
            let file = syn::parse_file(&fs::read_to_string(&path).unwrap()).unwrap();
            sources.push((
                modules.first().cloned().unwrap_or_default(),
                modules.len(),
                file,
            ));
        }
    }
}

/// Every word and mark, with the brackets of groups left in.
fn words(tokens: TokenStream) -> Vec<String> {
    let spell = |token: TokenTree| match token {
        TokenTree::Group(group) => {
            [vec!["{".into()], words(group.stream()), vec!["}".into()]].concat()
        }
        other => vec![other.to_string()],
    };
    tokens.into_iter().flat_map(spell).collect()
}

fn uses(sources: &[Source]) -> Uses {
    let (paths, methods, mut uses) = (root_names(sources), methods(sources), Uses::new());
    for (module, depth, file) in sources.iter().filter(|it| it.1 > 0) {
        let words = words(file.to_token_stream());
        let to_root = ["super", ":", ":"].repeat(*depth);
        for at in 0..words.len() {
            let after = |start: &[&str]| {
                let is_there = words[at..].iter().take(start.len()).eq(start);
                is_there.then(|| first_names(&words[at + start.len()..]))
            };
            let named = after(&["crate", ":", ":"])
                .or(after(&to_root))
                .unwrap_or_default();
            let called = after(&["."]).unwrap_or_default();
            let named = named.into_iter().filter_map(|it| paths.get_key_value(it));
            let called = called
                .into_iter()
                .filter_map(|it| methods.get_key_value(it));
            for (name, other) in named.chain(called).filter(|it| it.1 != module) {
                (uses.entry(module.clone()).or_default()).insert(other.clone(), name.clone());
            }
        }
    }
    uses
}

/// The first word of a path, or of each path in a group.
fn first_names(words: &[String]) -> Vec<&String> {
    let (mut depth, mut names) = (0, Vec::new());
    for (at, word) in words.iter().enumerate() {
        if at == 0 || (depth == 1 && ["{", ","].contains(&words[at - 1].as_str())) {
            names.push(word);
        }
        depth += i32::from(word == "{") - i32::from(word == "}");
        if depth == 0 {
            break;
        }
    }
    names
}

/// The module behind each name at the crate's root.
fn root_names(sources: &[Source]) -> BTreeMap<String, String> {
    let mut names = BTreeMap::from_iter(sources.iter().map(|it| (it.0.clone(), it.0.clone())));
    for item in sources
        .iter()
        .filter(|it| it.1 == 0)
        .flat_map(|it| &it.2.items)
    {
        let Item::Use(item) = item else { continue };
        let words = words(item.tree.to_token_stream());
        for name in words
            .iter()
            .filter(|_| sources.iter().any(|it| it.0 == words[0]))
        {
            names.entry(name.clone()).or_insert(words[0].clone());
        }
    }
    names.retain(|name, _| name.starts_with(char::is_alphabetic));
    names
}

/// The module of each method that is added to another module's type, and so needs no import. One
/// whose name a field, another function or an iterator's method shares cannot be told from that.
fn methods(sources: &[Source]) -> BTreeMap<String, String> {
    let (roots, mut methods) = (root_names(sources), BTreeMap::new());
    for (module, item) in sources
        .iter()
        .flat_map(|it| it.2.items.iter().map(|item| (&it.0, item)))
    {
        let Item::Impl(block) = item else { continue };
        let mut owners = words(block.self_ty.to_token_stream()).into_iter();
        if block.trait_.is_none() && owners.any(|it| roots.get(&it).is_some_and(|it| it != module))
        {
            for member in &block.items {
                if let ImplItem::Fn(method) = member
                    && !matches!(method.vis, Visibility::Inherited)
                {
                    methods.insert(method.sig.ident.to_string(), module.clone());
                }
            }
        }
    }
    methods.remove("map");
    for (module, _, file) in sources {
        for [before, name, next] in words(file.to_token_stream()).array_windows() {
            if (before == "fn" || next == ":") && methods.get(name).is_some_and(|it| it != module) {
                methods.remove(name);
            }
        }
    }
    methods
}

/// What is left when modules that use none, or that none uses, are taken away one by one.
fn cycles(mut uses: Uses) -> Uses {
    for _ in 0..=uses.len() {
        let users = BTreeSet::from_iter(uses.keys().cloned());
        let used = BTreeSet::from_iter(uses.values().flat_map(|it| it.keys().cloned()));
        uses.values_mut()
            .for_each(|it| it.retain(|other, _| users.contains(other)));
        uses.retain(|module, others| used.contains(module) && !others.is_empty());
    }
    uses
}
