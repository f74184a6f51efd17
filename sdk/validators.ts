import type { Validator } from "../runtime/functions/definition.js";

declare const accepted: unique symbol;

/** A validator that tells the compiler what it accepts. The property does not exist at run time. */
export interface TypedValidator<Type> extends Validator {
  readonly [accepted]?: { type: Type };
}

export type Validators = Record<string, Validator>;

/**
 * The type of the values that a validator accepts.
 *
 * @example
 * const environment = v.union(v.literal("staging"), v.literal("production"));
 * type Environment = Infer<typeof environment>;
 */
export type Infer<Of> = Of extends TypedValidator<infer Type> ? Type : unknown;

type OptionalNames<Fields> = {
  [Name in keyof Fields]: Fields[Name] extends { optional: true } ? Name : never;
}[keyof Fields];
type Flatten<Type> = { [Name in keyof Type]: Type[Name] } & {};

export type InferFields<Fields> = Flatten<
  { [Name in Exclude<keyof Fields, OptionalNames<Fields>>]: Infer<Fields[Name]> } & {
    [Name in OptionalNames<Fields>]?: Infer<Fields[Name]>;
  }
>;

/**
 * Describes a function's arguments, for the check at run time and for the handler's types.
 *
 * @example
 * const args = { projectId: v.id("Project"), note: v.optional(v.string()) };
 */
export const v = {
  string: (): TypedValidator<string> => ({ type: "string" }),
  /** Any string: its form is checked when it is written to a `datetime` field. */
  datetime: (): TypedValidator<string> => ({ type: "string" }),
  richtext: (): TypedValidator<string> => ({ type: "string" }),
  /** Any string: the row need not exist, nor be the caller's. */
  id: (table: string): TypedValidator<string> => ({ type: "id", table }),
  number: (): TypedValidator<number> => ({ type: "number" }),
  float: (): TypedValidator<number> => ({ type: "number" }),
  int: (): TypedValidator<number> => ({ type: "int" }),
  boolean: (): TypedValidator<boolean> => ({ type: "boolean" }),
  bool: (): TypedValidator<boolean> => ({ type: "boolean" }),
  null: (): TypedValidator<null> => ({ type: "null" }),
  any: (): TypedValidator<unknown> => ({ type: "any" }),
  literal: <const Type extends string | number | boolean>(value: Type): TypedValidator<Type> => ({
    type: "literal",
    value,
  }),
  array: <Item extends Validator>(items: Item): TypedValidator<Infer<Item>[]> => ({ type: "array", items }),
  object: <Fields extends Validators>(fields: Fields): TypedValidator<InferFields<Fields>> => ({
    type: "object",
    fields,
  }),
  union: <Variants extends Validator[]>(...variants: Variants): TypedValidator<Infer<Variants[number]>> => ({
    type: "union",
    variants,
  }),
  /** May be left out. Null counts as left out. */
  optional: <Type>(inner: TypedValidator<Type>): TypedValidator<Type | undefined> & { optional: true } => ({
    ...inner,
    optional: true,
  }),
};
