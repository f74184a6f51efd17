declare const described: unique symbol;

/** A JSON Schema, tagged with the type of the values that it accepts. */
export type Schema<Value = unknown> = { readonly [keyword: string]: unknown } & { readonly [described]?: Value };
