//! A crate's public API, one sorted line for each thing that a user can name.
//!
//! It is read from the source, since rustdoc's JSON needs a nightly compiler, so it misses what
//! macros write. Each library's
//! `unreachable_pub` lint makes sure that every `pub` item is public.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use quote::{ToTokens, quote};
use syn::{Attribute, Fields, ImplItem, Item, ItemImpl, TraitItem, Type, UseTree, Visibility};

pub(crate) fn of_crate(source: &Path) -> BTreeSet<String> {
    let mut items = Vec::new();
    collect(source, "", &mut items);
    let names = |public: bool| -> BTreeSet<String> {
        let declared = items.iter().filter_map(|(_, item)| match item {
            Item::Struct(item) => Some((&item.vis, &item.ident)),
            Item::Enum(item) => Some((&item.vis, &item.ident)),
            Item::Trait(item) => Some((&item.vis, &item.ident)),
            _ => None,
        });
        let chosen = declared.filter(|(visibility, _)| is_public(visibility) == public);
        chosen.map(|(_, name)| name.to_string()).collect()
    };
    let (public, private) = (names(true), &names(false) - &names(true));
    let declared = items.iter().filter_map(|(parent, item)| match item {
        Item::Mod(item) if is_public(&item.vis) => Some(format!("{parent}{}::", item.ident)),
        _ => None,
    });
    let modules: BTreeSet<String> = declared.chain([String::new()]).collect();
    let lines = items.iter().flat_map(|(module, item)| match item {
        Item::Impl(block) => describe_impl(block, &public, &private),
        Item::Use(_) if !modules.contains(module) => Vec::new(),
        other => describe(module, other),
    });
    lines.collect()
}

/// Every item under `folder`, with the path of its module.
fn collect(folder: &Path, module: &str, items: &mut Vec<(String, Item)>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let module = match path.file_stem().unwrap().to_str().unwrap() {
            "lib" | "mod" => module.to_owned(),
            name => format!("{module}{name}::"),
        };
        if path.is_dir() {
            collect(&path, &module, items);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let file = syn::parse_file(&fs::read_to_string(path).unwrap()).unwrap();
            items.extend(file.items.into_iter().map(|item| (module.clone(), item)));
        }
    }
}

fn is_public(visibility: &Visibility) -> bool {
    matches!(visibility, Visibility::Public(_))
}

/// Tokens as they would be typed, more or less.
fn text(tokens: impl ToTokens) -> String {
    let mut text = tokens.to_token_stream().to_string();
    for mark in [",", ";", ":", "<", ">", "(", ")", "?"] {
        text = text.replace(&format!(" {mark}"), mark);
    }
    for mark in ["&", "<", "::", "#"] {
        text = text.replace(&format!("{mark} "), mark);
    }
    text.replace(",)", ")").replace("#[doc(hidden)]", "hidden")
}

/// The attributes that a user can tell are there.
fn marks(attributes: &[Attribute]) -> String {
    let texts = attributes.iter().map(text);
    let starts = [
        "#[derive",
        "#[non_exhaustive",
        "#[cfg",
        "#[default",
        "hidden",
    ];
    let kept = texts.filter(|text| starts.iter().any(|start| text.starts_with(start)));
    kept.map(|text| format!(" {text}")).collect()
}

fn fields(fields: &Fields, all_are_public: bool) -> String {
    let shown = fields.iter().map(|field| {
        let (name, kind) = (&field.ident, &field.ty);
        match (all_are_public || is_public(&field.vis), name) {
            (true, Some(_)) => text(quote!(#name: #kind)),
            (true, None) => text(kind),
            (false, _) => "..".to_owned(),
        }
    });
    let mut shown: Vec<String> = shown.collect();
    shown.dedup_by(|one, other| one == ".." && other == "..");
    match fields {
        Fields::Unit => String::new(),
        _ => format!(" {{ {} }}", shown.join(", ")),
    }
}

fn exports(path: &str, tree: &UseTree) -> Vec<String> {
    match tree {
        UseTree::Path(step) => exports(path, &step.tree),
        UseTree::Group(group) => (group.items.iter())
            .flat_map(|tree| exports(path, tree))
            .collect(),
        leaf => vec![format!("use {path}{}", text(leaf))],
    }
}

fn describe(module: &str, item: &Item) -> Vec<String> {
    match item {
        Item::Use(item) if is_public(&item.vis) => (exports(module, &item.tree).into_iter())
            .map(|line| line + &marks(&item.attrs))
            .collect(),
        Item::Mod(item) if is_public(&item.vis) => {
            vec![format!("mod {module}{}{}", item.ident, marks(&item.attrs))]
        }
        Item::Fn(item) if is_public(&item.vis) => vec![signature(&item.sig) + &marks(&item.attrs)],
        Item::Const(item) if is_public(&item.vis) => {
            vec![format!("const {}: {}", item.ident, text(&item.ty))]
        }
        Item::Type(item) if is_public(&item.vis) => {
            vec![format!("type {} = {}", item.ident, text(&item.ty))]
        }
        Item::Struct(item) if is_public(&item.vis) => {
            let (generics, fields) = (text(&item.generics), fields(&item.fields, false));
            let (name, marks) = (&item.ident, marks(&item.attrs));
            vec![format!("{name}{generics}: struct{fields}{marks}")]
        }
        Item::Enum(item) if is_public(&item.vis) => {
            let (name, generics) = (&item.ident, text(&item.generics));
            let variants = item.variants.iter().map(|variant| {
                let (fields, marks) = (fields(&variant.fields, true), marks(&variant.attrs));
                format!("{name}: variant {}{fields}{marks}", variant.ident)
            });
            let head = format!("{name}{generics}: enum{}", marks(&item.attrs));
            variants.chain([head]).collect()
        }
        Item::Trait(item) if is_public(&item.vis) => {
            let (name, generics) = (&item.ident, text(&item.generics));
            let members = item.items.iter().map(|member| match member {
                TraitItem::Fn(method) => {
                    let role = method.default.as_ref().map_or("required", |_| "provided");
                    let (signature, marks) = (signature(&method.sig), marks(&method.attrs));
                    format!("{name}: {role} {signature}{marks}")
                }
                TraitItem::Const(constant) => format!("{name}: const {}", constant.ident),
                other => format!("{name}: {}", text(other)),
            });
            let head = format!("{name}{generics}: trait: {}", text(&item.supertraits));
            members.chain([head]).collect()
        }
        _ => Vec::new(),
    }
}

fn describe_impl(
    block: &ItemImpl,
    public: &BTreeSet<String>,
    private: &BTreeSet<String>,
) -> Vec<String> {
    let last = |path: &syn::Path| path.segments.last().unwrap().ident.to_string();
    let name = match &*block.self_ty {
        Type::Path(kind) => last(&kind.path),
        other => text(other),
    };
    let (generics, kind) = (&block.generics, &block.self_ty);
    match &block.trait_ {
        Some((_, path, _)) => {
            let line = text(quote!(impl #generics #path for #kind));
            let mut words = line.split(|letter: char| !letter.is_alphanumeric());
            let is_hidden = words.any(|word| private.contains(word));
            Vec::from_iter((!is_hidden).then(|| format!("{name}: {line}{}", marks(&block.attrs))))
        }
        None if public.contains(&name) => (block.items.iter())
            .filter_map(|member| match member {
                ImplItem::Fn(method) if is_public(&method.vis) => {
                    Some(signature(&method.sig) + &marks(&method.attrs))
                }
                ImplItem::Const(constant) if is_public(&constant.vis) => {
                    Some(format!("const {}: {}", constant.ident, text(&constant.ty)))
                }
                _ => None,
            })
            .map(|line| format!("{name}: {line}{}", marks(&block.attrs)))
            .collect(),
        None => Vec::new(),
    }
}

/// Whether an argument is bound as `mut` is nothing to a caller.
fn signature(signature: &syn::Signature) -> String {
    text(signature)
        .replace("(mut ", "(")
        .replace(", mut ", ", ")
}
