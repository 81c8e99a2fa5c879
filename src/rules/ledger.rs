//! The findings of every entity. The ledger travels to the workers with each round, so merging costs the frame nothing.

use bevy::{ecs::entity::EntityHashMap, prelude::*};
use foldhash::{HashMap, HashSet};

use super::{
    Finding, IfcFindings,
    subject::{File, Subject},
};
use crate::{diagnostic::StepId, slices};

/// An entity, with its scene's root and its snapshot. It has neither if it is gone, or is no longer in a scene.
pub(super) type Entry = (Entity, Option<(Entity, Subject)>);

#[derive(Default)]
pub(super) struct Ledger {
    scenes: EntityHashMap<Scene>,
}

struct Scene {
    file: File,
    /// Only the entities that have any.
    findings: EntityHashMap<Vec<Finding>>,
    /// `None` until the scene has been given its first list.
    published: Option<IfcFindings>,
    changed: bool,
}

impl Ledger {
    /// Checks the entries. Returns each scene whose findings are new.
    pub async fn update(&mut self, entries: &[Entry]) -> Vec<(Entity, IfcFindings)> {
        for (entity, subject) in entries {
            if let Some((_, Subject::Scene(model))) = subject {
                let findings = self
                    .scenes
                    .remove(entity)
                    .map(|scene| scene.findings)
                    .unwrap_or_default();
                self.scenes.insert(
                    *entity,
                    Scene {
                        file: File::new(model.clone()),
                        findings,
                        published: None,
                        changed: true,
                    },
                );
            } else {
                self.scenes.remove(entity);
            }
        }
        for ((entity, subject), mut found) in entries.iter().zip(self.check(entries).await) {
            let own_root = subject.as_ref().map(|(root, _)| *root);
            found.iter_mut().for_each(|finding| {
                finding.entity = (own_root != Some(*entity)).then_some(*entity)
            });
            for (root, scene) in &mut self.scenes {
                if own_root != Some(*root) || found.is_empty() {
                    scene.changed |= scene.findings.remove(entity).is_some();
                } else if scene.findings.get(entity) != Some(&found) {
                    scene.findings.insert(*entity, std::mem::take(&mut found));
                    scene.changed = true;
                }
            }
        }
        self.scenes
            .iter_mut()
            .filter_map(|(root, scene)| Some((*root, scene.publish()?)))
            .collect()
    }

    /// The findings of each entry.
    async fn check(&self, entries: &[Entry]) -> Vec<Vec<Finding>> {
        let mut firsts = HashMap::default();
        let first_of = |(index, (_, subject)): (usize, &Entry)| {
            let key = subject
                .as_ref()
                .and_then(|(root, subject)| Some((*root, subject.sameness()?)));
            key.map_or(index, |key| *firsts.entry(key).or_insert(index))
        };
        let firsts: Vec<usize> = entries.iter().enumerate().map(first_of).collect();
        let check = |&(index, (_, subject)): &(usize, &Entry)| {
            let (root, subject) = subject.as_ref().filter(|_| firsts[index] == index)?;
            Some(subject.check(&self.scenes.get(root)?.file))
        };
        let numbered: Vec<_> = entries.iter().enumerate().collect();
        let found = slices::map(&numbered, 1, check).await;
        firsts
            .iter()
            .map(|first| found[*first].clone().unwrap_or_default())
            .collect()
    }
}

impl Scene {
    fn publish(&mut self) -> Option<IfcFindings> {
        if !std::mem::take(&mut self.changed) {
            return None;
        }
        let mut all: Vec<&Finding> = self.findings.values().flatten().collect();
        all.sort_by_key(|finding| {
            (
                finding.id,
                finding.rule,
                &finding.message,
                finding.entity.map(Entity::index),
            )
        });
        // A record that several products use has an entity under each.
        let mut seen = HashSet::default();
        all.retain(|finding| {
            finding.id == StepId(0) || seen.insert((finding.id, finding.rule, &finding.message))
        });
        let findings = IfcFindings(all.into_iter().cloned().collect());
        (self.published.replace(findings.clone()).as_ref() != Some(&findings)).then_some(findings)
    }
}
