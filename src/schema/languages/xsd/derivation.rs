//! The hierarchy of types, and which type or element may stand in for another.

use super::components::{Component, Components, Space};
use super::vocabulary::{TYPES_OF_1_1, XSD_NAMESPACE, lists, of_1_1, parts};
use crate::base::error::{Result, suggestion};
use crate::base::ids::OrderedSet;

/// Each built-in type's children.
const BUILT_IN: [(&str, &str); 18] = [
    ("anyType", "anySimpleType"),
    (
        "anySimpleType",
        "string boolean decimal float double duration dateTime time date gYearMonth gYear gMonthDay gDay gMonth hexBinary \
         base64Binary anyURI QName NOTATION NMTOKENS IDREFS ENTITIES",
    ),
    ("string", "normalizedString"),
    ("normalizedString", "token"),
    ("token", "language Name NMTOKEN"),
    ("Name", "NCName"),
    ("NCName", "ID IDREF ENTITY"),
    ("decimal", "integer"),
    ("integer", "nonPositiveInteger long nonNegativeInteger"),
    ("nonPositiveInteger", "negativeInteger"),
    ("long", "int"),
    ("int", "short"),
    ("short", "byte"),
    ("nonNegativeInteger", "unsignedLong positiveInteger"),
    ("unsignedLong", "unsignedInt"),
    ("unsignedInt", "unsignedShort"),
    ("unsignedShort", "unsignedByte"),
    ("", "anyType"),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Type {
    BuiltIn(&'static str),
    Defined(Component),
}

pub(super) const ANY_TYPE: Type = Type::BuiltIn("anyType");

pub(super) fn built_in_names() -> impl Iterator<Item = &'static str> {
    BUILT_IN
        .iter()
        .flat_map(|family| family.1.split_ascii_whitespace())
}

/// A set of the ways in which one thing stands in for another.
pub(super) type Methods = u8;
pub(super) const EXTENSION: Methods = 1;
pub(super) const RESTRICTION: Methods = 2;
pub(super) const SUBSTITUTION: Methods = 4;

/// A type that another derives from.
pub(super) struct Ancestor {
    pub base: Type,
    /// The methods on the way there.
    pub methods: Methods,
    /// Those that it, or a type on the way, blocks.
    pub blocked: Methods,
}

impl Components {
    pub fn is_set(&self, place: Component, attribute: &str) -> bool {
        matches!(
            self.at(place).attribute(attribute).map(str::trim),
            Some("true" | "1")
        )
    }

    pub fn blocked(&self, place: Component) -> Methods {
        let words = self
            .at(place)
            .attribute("block")
            .or_else(|| self.schema_attribute(place, "blockDefault"))
            .unwrap_or_default();
        let all = [
            ("extension", EXTENSION),
            ("restriction", RESTRICTION),
            ("substitution", SUBSTITUTION),
        ];
        all.iter()
            .filter(|method| lists(words, method.0) || lists(words, "#all"))
            .map(|method| method.1)
            .sum()
    }

    /// The definition of a complex type.
    pub fn complex(&self, of: Type) -> Option<Component> {
        match of {
            Type::Defined(place) if self.at(place).name() == "complexType" => Some(place),
            _ => None,
        }
    }

    pub fn blocked_by_type(&self, of: Type) -> Methods {
        self.complex(of).map_or(0, |place| self.blocked(place))
    }

    pub fn named_type(&self, place: Component, reference: &str) -> Result<Type> {
        let (namespace, name) = self.resolve(place, reference)?;
        if namespace != XSD_NAMESPACE {
            return self.find(Space::Type, place, reference).map(Type::Defined);
        }
        match built_in_names().find(|known| *known == name) {
            Some(known) => Ok(Type::BuiltIn(known)),
            None if lists(TYPES_OF_1_1, name) => {
                Err(of_1_1(self.at(place), &format!("the type `{reference}`")))
            }
            None => self
                .find(Space::Type, place, reference)
                .map(Type::Defined)
                .map_err(|_| {
                    self.at(place).error(format!(
                        "there is no built-in type `{reference}`{}",
                        suggestion(name, built_in_names())
                    ))
                }),
        }
    }

    /// The type that `attribute` names, or the one defined inside.
    pub fn given_type(&self, place: Component, attribute: &str) -> Result<Option<Type>> {
        let element = self.at(place);
        match (
            element.attribute(attribute),
            parts(element).find(|part| Space::of(part.name()) == Some(Space::Type)),
        ) {
            (Some(_), Some(inner)) if attribute == "type" => {
                Err(inner.error("an element has `type` or a type of its own, not both"))
            }
            (Some(reference), _) => self.named_type(place, reference.trim()).map(Some),
            (None, inner) => Ok(inner.map(|inner| Type::Defined(place.to(inner)))),
        }
    }

    /// The heads that an element can stand in for, nearest first.
    pub fn heads(&self, element: Component) -> Result<Vec<Component>> {
        let mut heads: Vec<Component> = Vec::new();
        let mut member = element;
        while let Some(reference) = self
            .at(member)
            .attribute("substitutionGroup")
            .map(str::trim)
        {
            if reference.contains(char::is_whitespace) {
                return Err(of_1_1(
                    self.at(member),
                    "a `substitutionGroup` with several heads",
                ));
            }
            member = self.find(Space::Element, member, reference)?;
            if heads.contains(&member) {
                return Err(self
                    .at(member)
                    .error("this element is in its own substitution group"));
            }
            heads.push(member);
        }
        Ok(heads)
    }

    pub fn type_of(&self, element: Component) -> Result<Type> {
        for declaration in [element].into_iter().chain(self.heads(element)?) {
            if let Some(given) = self.given_type(declaration, "type")? {
                return Ok(given);
            }
        }
        Ok(ANY_TYPE)
    }

    /// The `restriction`, `extension`, `list` or `union` that defines a type.
    pub fn derivation(&self, definition: Component) -> Result<Option<Component>> {
        let element = self.at(definition);
        let holder =
            parts(element).find(|part| matches!(part.name(), "simpleContent" | "complexContent"));
        let Some(holder) = holder.or((element.name() == "simpleType").then_some(element)) else {
            return Ok(None);
        };
        let derivation = parts(holder)
            .next()
            .ok_or_else(|| holder.error(format!("`{}` is empty", holder.name())))?;
        Ok(Some(definition.to(derivation)))
    }

    pub fn base(&self, of: Type) -> Result<Option<(Type, Methods)>> {
        let definition = match of {
            ANY_TYPE => return Ok(None),
            Type::BuiltIn(name) => {
                return Ok(BUILT_IN
                    .iter()
                    .find(|family| lists(family.1, name))
                    .map(|family| (Type::BuiltIn(family.0), RESTRICTION)));
            }
            Type::Defined(definition) => definition,
        };
        let Some(derivation) = self.derivation(definition)? else {
            return Ok(Some((ANY_TYPE, RESTRICTION)));
        };
        let method = match self.at(derivation).name() {
            "extension" => EXTENSION,
            "restriction" => RESTRICTION,
            _ => return Ok(Some((Type::BuiltIn("anySimpleType"), RESTRICTION))),
        };
        let base = self
            .given_type(derivation, "base")?
            .ok_or_else(|| self.at(derivation).error("a derivation needs a `base`"))?;
        Ok(Some((base, method)))
    }

    /// The type itself, then its base, and so on.
    pub fn ancestry(&self, of: Type) -> Result<Vec<Ancestor>> {
        let mut ancestry = vec![Ancestor {
            base: of,
            methods: 0,
            blocked: 0,
        }];
        while let Some(last) = ancestry.last()
            && let Some((base, method)) = self.base(last.base)?
        {
            if let Type::Defined(place) = base
                && ancestry.iter().any(|known| known.base == base)
            {
                return Err(self.at(place).error("this type is derived from itself"));
            }
            ancestry.push(Ancestor {
                base,
                methods: last.methods | method,
                blocked: last.blocked | self.blocked_by_type(base),
            });
        }
        Ok(ancestry)
    }

    /// The members of a union, or of the union that a simple type restricts. Each counts as derived from it.
    pub fn members(&self, of: Type) -> Result<Vec<Type>> {
        let mut members = Vec::new();
        if self.complex(of).is_none() {
            for ancestor in self.ancestry(of)?.iter() {
                let Type::Defined(definition) = ancestor.base else {
                    break;
                };
                if let Some(union) = self
                    .derivation(definition)?
                    .filter(|&found| self.at(found).name() == "union")
                {
                    for member in self
                        .at(union)
                        .attribute("memberTypes")
                        .unwrap_or_default()
                        .split_ascii_whitespace()
                    {
                        members.push(self.named_type(union, member)?);
                    }
                    members
                        .extend(parts(self.at(union)).map(|inner| Type::Defined(union.to(inner))));
                }
            }
        }
        Ok(members)
    }

    /// The type itself, then its members as a union, theirs, and so on.
    pub fn with_members(&self, of: Type) -> Result<OrderedSet<Type>> {
        let mut types = OrderedSet::from_iter([of]);
        let mut done = 0;
        while let Some(&union) = types.get_index(done) {
            types.extend(self.members(union)?);
            done += 1;
        }
        Ok(types)
    }

    /// Whether `member`, of `head`'s substitution group, may replace it.
    pub fn may_substitute(&self, member: Component, head: Component) -> Result<bool> {
        let head_type = self.type_of(head)?;
        let bases = self.with_members(head_type)?;
        let ancestor = self
            .ancestry(self.type_of(member)?)?
            .into_iter()
            .find(|ancestor| bases.contains(&ancestor.base));
        let (methods, blocked) = match ancestor {
            Some(ancestor) if ancestor.base == head_type => (ancestor.methods, ancestor.blocked),
            Some(ancestor) => (ancestor.methods | RESTRICTION, ancestor.blocked),
            None => {
                return Err(self.at(member).error(
                    "the type of this element is not derived from that of its substitution group's head",
                ));
            }
        };
        Ok((methods | SUBSTITUTION) & self.blocked(head) == 0 && methods & blocked == 0)
    }
}
