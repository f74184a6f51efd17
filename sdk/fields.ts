import { PylonError } from "../runtime/errors.js";
import type { FieldDeclaration } from "../schema/generated/manifest.js";

type FieldOptions = Omit<FieldDeclaration, "name">;

/**
 * A field of an entity. Each method returns a new field, so one can be shared.
 *
 * @example
 * const nickname = field.string().unique().optional();
 */
export interface FieldBuilder {
  readonly _def: FieldOptions;
  optional(): FieldBuilder;
  unique(): FieldBuilder;
  /** Accepted and ignored: this host has no sync. */
  crdt(container: string): FieldBuilder;
  /** Not enforced here, so `codegen` and the start refuse it. */
  serverOnly(): FieldBuilder;
  /** Not enforced here, so `codegen` and the start refuse it. */
  readonly(): FieldBuilder;
}

function unsupported(what: string, advice: string): PylonError {
  return new PylonError("INVALID_MANIFEST", `This host does not run Pylon's ${what}. ${advice}.`);
}

/** Untyped, so that an editor flags them, but present, so that a Pylon app gets advice instead of a TypeError. */
function refusing(advice: Record<string, string>, prefix: string): object {
  const refusal = (name: string, text: string) => (): never => {
    throw unsupported(`${prefix}.${name}()`, text);
  };
  return Object.fromEntries(Object.entries(advice).map(([name, text]) => [name, refusal(name, text)]));
}

const ABSENT_MODIFIERS = refusing(
  {
    default: "Set the value in a mutation or a beforeInsert hook",
    defaultNow: "Set the time in a mutation or a beforeInsert hook",
    owner: "Send the field, and require data.<field> == auth.userId in the write rule",
    encrypted: "Encrypt the value in a mutation",
    maxLength: "Check the length in a mutation or a hook",
  },
  "field.…",
);

const ABSENT_TYPES = refusing(
  {
    enum: "Use field.string(), and check the value in the write rule",
    json: "Use field.string(), and store JSON text",
    vector: "Remove the field",
  },
  "field",
);

function build(options: FieldOptions): FieldBuilder {
  return {
    ...ABSENT_MODIFIERS,
    _def: options,
    optional: () => build({ ...options, optional: true }),
    unique: () => build({ ...options, unique: true }),
    crdt: (crdt) => build({ ...options, crdt }),
    serverOnly: () => build({ ...options, serverOnly: true }),
    readonly: () => build({ ...options, readonly: true }),
  };
}

function ofType(type: string): FieldBuilder {
  return build({ type, optional: false, unique: false });
}

/**
 * The field types. `number` is `float`, and `boolean` is `bool`.
 *
 * @example
 * const fields = { orgId: field.id("Org"), title: field.string(), dueAt: field.datetime().optional() };
 */
export const field = {
  ...ABSENT_TYPES,
  string: (): FieldBuilder => ofType("string"),
  richtext: (): FieldBuilder => ofType("richtext"),
  int: (): FieldBuilder => ofType("int"),
  float: (): FieldBuilder => ofType("float"),
  number: (): FieldBuilder => ofType("float"),
  bool: (): FieldBuilder => ofType("bool"),
  boolean: (): FieldBuilder => ofType("bool"),
  datetime: (): FieldBuilder => ofType("datetime"),
  id: (entity: string): FieldBuilder => ofType(`id(${entity})`),
};
