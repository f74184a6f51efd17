import type { EntityDeclaration } from "../../schema/generated/manifest.js";
import { isRecord } from "../records.js";
import type { Entity, Field } from "./entity.js";

/** A field of `source` that holds the id of a `target` row. */
export interface Reference {
  source: Entity;
  field: Field;
  target: Entity;
}

type Entities = ReadonlyMap<string, Entity>;

/** A relation's `field` is on the entity that declares it, or with `many`, on its target. */
function declaredRelations(entities: Entities, { name, relations }: EntityDeclaration): Reference[] {
  return (Array.isArray(relations) ? relations.filter(isRecord) : []).flatMap((relation) => {
    const [declarer, other] = [entities.get(name), entities.get(relation.target as string)];
    const [source, target] = relation.many ? [other, declarer] : [declarer, other];
    const field = source?.fields.get(relation.field as string);
    return source && target && field?.type === "string" ? { source, field, target } : [];
  });
}

function findReferences(entities: Entities, declarations: EntityDeclaration[]): Reference[] {
  const typed = [...entities.values()].flatMap((source) =>
    [...source.fields.values()].flatMap((field) => {
      const target = entities.get(field.target ?? "");
      return target ? { source, field, target } : [];
    }),
  );
  const all = [...declarations.flatMap((declaration) => declaredRelations(entities, declaration)), ...typed];
  const byField = new Map(all.map((reference) => [reference.field, reference]));
  return [...byField.values()].filter(({ source, field }) => field.name !== source.tenantField);
}

/**
 * How rows come to have an organization: by their tenant field or, lacking one, by their parents. A parent is a row
 * that they refer to and that can have an organization itself. A user is no parent, since one can be in many.
 */
export class Tenancy {
  private readonly references: Reference[];
  private readonly owned: Set<Entity>;
  private readonly parents = new Map<Entity, Reference[]>();

  constructor(entities: Entities, user: Entity, declarations: EntityDeclaration[]) {
    this.references = findReferences(entities, declarations);
    this.owned = new Set([...entities.values()].filter((entity) => entity.tenantField && entity !== user));
    // A set's iterator visits what is added meanwhile, so this reaches descendants at any depth.
    for (const entity of this.owned) {
      for (const { source } of this.referencesTo(entity)) if (source !== user) this.owned.add(source);
    }
    for (const entity of this.owned) {
      const parents = this.referencesFrom(entity).filter(({ target }) => this.owned.has(target));
      if (entity.tenantField !== "id") this.parents.set(entity, parents);
    }
  }

  /** Whether its rows can belong to an organization. */
  isOwned(entity: Entity): boolean {
    return this.owned.has(entity);
  }

  /** Without the tenant field. */
  referencesFrom(entity: Entity): Reference[] {
    return this.references.filter(({ source }) => source === entity);
  }

  referencesTo(entity: Entity): Reference[] {
    return this.references.filter(({ target }) => target === entity);
  }

  parentsOf(entity: Entity): Reference[] {
    return this.parents.get(entity) ?? [];
  }

  /** The entities of its rows' parents, of their parents, and so on. It is among them if it is part of a cycle. */
  ancestorsOf(entity: Entity): Entity[] {
    const ancestors = new Set(this.parentsOf(entity).map(({ target }) => target));
    for (const ancestor of ancestors) for (const { target } of this.parentsOf(ancestor)) ancestors.add(target);
    return [...ancestors];
  }

  /** Whether a row's line of ancestors can be longer than the list of their entities. */
  hasCyclicAncestry(entity: Entity): boolean {
    return this.ancestorsOf(entity).some((ancestor) => this.ancestorsOf(ancestor).includes(ancestor));
  }

  /** Parent fields that are all empty in a row with no parent. A required one is enough to find the few such rows. */
  rootFieldsOf(entity: Entity): string[] {
    const fields = this.parentsOf(entity).map(({ field }) => field);
    const required = fields.find((field) => field.required);
    return (required ? [required] : fields).map(({ name }) => name);
  }
}
