import type { Entity } from "../runtime/entities/entity.js";
import type { Values, WriteHooks } from "../runtime/entities/store.js";
import { withoutSecrets } from "../runtime/entities/values.js";
import { PylonError } from "../runtime/errors.js";

type Awaitable<Result> = Result | Promise<Result>;

/** Run inside the write's transaction, so a throw undoes the write. `data` never holds a hash. */
export interface PluginHooks {
  /** Returns the data to write, or null to refuse. */
  beforeInsert?(entity: string, data: Values): Awaitable<Values | null>;
  afterInsert?(entity: string, id: string, data: Values): unknown;
  /** Given the changes. Returns those to write, or null to refuse. */
  beforeUpdate?(entity: string, id: string, data: Values): Awaitable<Values | null>;
  /** Given the row as it now is. */
  afterUpdate?(entity: string, id: string, data: Values): unknown;
  /** Anything but true refuses. */
  beforeDelete?(entity: string, id: string): Awaitable<boolean>;
  afterDelete?(entity: string, id: string): unknown;
}

export const HOOK_NAMES: readonly (keyof PluginHooks)[] = [
  "beforeInsert",
  "afterInsert",
  "beforeUpdate",
  "afterUpdate",
  "beforeDelete",
  "afterDelete",
];

/** Pylon's hook signatures, on the host's. */
export function adaptHooks(plugin: string, hooks: PluginHooks): WriteHooks {
  const refusal = (entity: Entity): PylonError =>
    new PylonError("FORBIDDEN", `The plugin "${plugin}" refused this change to ${entity.name}.`);

  function replace(entity: Entity, values: Values, answer: Values | null): void {
    if (answer === null) throw refusal(entity);
    if (typeof answer !== "object" || Array.isArray(answer)) {
      throw new PylonError("INVALID_PLUGIN", `A "before" hook of "${plugin}" must return the data, or null to refuse.`);
    }
    for (const name of Object.keys(withoutSecrets(entity, values))) delete values[name];
    Object.assign(values, answer);
  }

  return {
    async beforeInsert({ entity, values }): Promise<void> {
      if (!hooks.beforeInsert) return;
      replace(entity, values, await hooks.beforeInsert(entity.name, withoutSecrets(entity, values)));
    },
    async beforeUpdate({ entity, row, values }): Promise<void> {
      if (!hooks.beforeUpdate) return;
      replace(entity, values, await hooks.beforeUpdate(entity.name, row.id, withoutSecrets(entity, values)));
    },
    async beforeDelete({ entity, row }): Promise<void> {
      if (hooks.beforeDelete && (await hooks.beforeDelete(entity.name, row.id)) !== true) throw refusal(entity);
    },
    async afterInsert({ entity, row }): Promise<void> {
      await hooks.afterInsert?.(entity.name, row.id, withoutSecrets(entity, row));
    },
    async afterUpdate({ entity, row }): Promise<void> {
      await hooks.afterUpdate?.(entity.name, row.id, withoutSecrets(entity, row));
    },
    async afterDelete({ entity, row }): Promise<void> {
      await hooks.afterDelete?.(entity.name, row.id);
    },
  };
}
