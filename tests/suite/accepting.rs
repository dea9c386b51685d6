//! `compatible --accept`: an accepted break never hides a later one.

use fastrand::Rng;

use crate::support::{Folder, xsd};

const CHILDREN: [&str; 3] = ["a", "b", "c"];
const VALUES: [&str; 3] = ["p", "q", "r"];
const MOST: usize = 3;

/// A type whose documents are few enough to be listed.
#[derive(Clone)]
struct Model {
    /// In their order: each child's name, and its least and greatest count.
    children: Vec<(&'static str, usize, usize)>,
    /// For two attributes: the values that are allowed, and whether one must be given.
    attributes: [(Vec<&'static str>, bool); 2],
}

/// An element: the runs of its children, and its two attributes.
struct Instance {
    runs: Vec<(&'static str, usize)>,
    attributes: [Option<&'static str>; 2],
}

impl Model {
    fn widest() -> Model {
        Model {
            children: CHILDREN.map(|name| (name, 0, MOST)).into(),
            attributes: [(); 2].map(|()| (VALUES.into(), false)),
        }
    }

    fn changed(&self, random: &mut Rng) -> Model {
        let mut changed = self.clone();
        let place = random.usize(..CHILDREN.len());
        let (_, least, most) = &mut changed.children[place];
        let (values, is_required) = &mut changed.attributes[random.usize(..2)];
        match random.u8(..6) {
            0 => *least = random.usize(..=*most),
            1 => *most = random.usize(*least..=MOST),
            2 => changed.children.swap(place, (place + 1) % CHILDREN.len()),
            3 => *is_required = !*is_required,
            4 => values.clear(),
            _ => *values = VALUES.into_iter().filter(|_| random.bool()).collect(),
        }
        changed
    }

    fn as_type(&self, name: &str) -> String {
        let mut body = "<xs:sequence>".to_owned();
        for (child, least, most) in self.children.iter().filter(|child| child.2 > 0) {
            body += &format!(
                "<xs:element name='{child}' type='xs:int' minOccurs='{least}' maxOccurs='{most}'/>"
            );
        }
        body += "</xs:sequence>";
        for (attribute, (values, is_required)) in ["x", "y"].iter().zip(&self.attributes) {
            let facets: String = values
                .iter()
                .map(|value| format!("<xs:enumeration value='{value}'/>"))
                .collect();
            let usage = if *is_required { "required" } else { "optional" };
            if !values.is_empty() {
                body += &format!(
                    "<xs:attribute name='{attribute}' use='{usage}'><xs:simpleType><xs:restriction base='xs:string'>{facets}</xs:restriction></xs:simpleType></xs:attribute>"
                );
            }
        }
        format!("<xs:complexType name='{name}'>{body}</xs:complexType>")
    }

    fn allows(&self, instance: &Instance) -> bool {
        let mut runs = instance.runs.iter().filter(|run| run.1 > 0).peekable();
        let fits_children = self.children.iter().all(|&(name, least, most)| {
            let count = runs.next_if(|run| run.0 == name).map_or(0, |run| run.1);
            (least..=most).contains(&count)
        });
        let mut attributes = self.attributes.iter().zip(instance.attributes);
        let fits_attributes = attributes.all(|((values, is_required), given)| match given {
            Some(value) => values.contains(&value),
            None => !is_required || values.is_empty(),
        });
        fits_children && runs.next().is_none() && fits_attributes
    }

    /// All that it allows.
    fn instances(&self) -> Vec<Instance> {
        let choices = || VALUES.map(Some).into_iter().chain([None]);
        let mut all = Vec::new();
        for counts in 0..(MOST + 1).pow(CHILDREN.len() as u32) {
            let count = |place: u32| counts / (MOST + 1).pow(place) % (MOST + 1);
            for attributes in choices().flat_map(|x| choices().map(move |y| [x, y])) {
                let runs = self
                    .children
                    .iter()
                    .zip(0..)
                    .map(|(child, place)| (child.0, count(place)))
                    .collect();
                all.push(Instance { runs, attributes });
            }
        }
        all.retain(|instance| self.allows(instance));
        all
    }
}

/// Two elements share the first type, and a third has the second.
fn schema(models: &[Model; 2]) -> String {
    let uses = [("one", "T"), ("two", "T"), ("three", "U")]
        .map(|(name, of)| format!("<xs:element name='{name}' type='{of}' minOccurs='0'/>"));
    xsd(&format!(
        "<xs:element name='r'><xs:complexType><xs:sequence>{}</xs:sequence></xs:complexType></xs:element>{}{}",
        uses.concat(),
        models[0].as_type("T"),
        models[1].as_type("U")
    ))
}

#[test]
fn after_two_random_changes_the_first_being_accepted_does_not_hide_the_second() {
    let mut random = Rng::with_seed(30);
    let mut behind_a_break = 0;
    for _ in 0..400 {
        let old = [(); 2].map(|()| Model::widest().changed(&mut random));
        let mut change = |models: &[Model; 2]| {
            let mut changed = models.clone();
            let which = usize::from(random.u8(..5) == 0);
            changed[which] = models[which].changed(&mut random);
            changed
        };
        let middle = change(&old);
        let new = change(&middle);
        let folder = Folder::with(&[
            ("old.xsd", &schema(&old)),
            ("middle.xsd", &schema(&middle)),
            ("new.xsd", &schema(&new)),
        ]);

        let first = folder
            .jwin("compatible old.xsd middle.xsd --no-xsi-type --all --json")
            .json();
        let ids = first["breaks"].as_array().unwrap().iter();
        let accepted: String = ids
            .map(|one| format!("{}\n", one["id"].as_str().unwrap()))
            .collect();
        folder.write("accepted", &accepted);
        let compare = |version: &str| {
            folder.jwin(&format!(
                "compatible old.xsd {version} --no-xsi-type --accept accepted"
            ))
        };
        compare("middle.xsd").exits(0);

        let is_lost_by_second = |which: usize| {
            let mut instances = old[which].instances().into_iter();
            instances
                .any(|instance| middle[which].allows(&instance) && !new[which].allows(&instance))
        };
        if is_lost_by_second(0) || is_lost_by_second(1) {
            let ran = compare("new.xsd");
            assert_eq!(
                ran.code,
                1,
                "{accepted}{}\n{}\n{}\n{ran:?}",
                schema(&old),
                schema(&middle),
                schema(&new)
            );
            behind_a_break += usize::from(!accepted.is_empty());
        }
    }
    assert!(behind_a_break > 100, "{behind_a_break}");
}

#[test]
fn an_id_without_a_digest_still_accepts_the_break_that_it_named() {
    let order = |children: &str| {
        xsd(&format!(
            "<xs:element name='order'><xs:complexType><xs:sequence>{children}</xs:sequence></xs:complexType></xs:element>"
        ))
    };
    let folder = Folder::with(&[
        (
            "old.xsd",
            &order("<xs:element name='gift' type='xs:int' minOccurs='0'/>"),
        ),
        ("new.xsd", &order("")),
        ("accepted", "element-removed:order/gift\n"),
    ]);
    folder
        .jwin("compatible old.xsd new.xsd --accept accepted")
        .exits(0)
        .says("element-removed:order/gift#");
}
