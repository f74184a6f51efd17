import { createHash } from "node:crypto";
import { appendFileSync } from "node:fs";
import fc from "fast-check";
import { expect } from "vitest";
import { PylonError } from "../../../index.js";

const SCALE = Number(process.env.FUZZ_SCALE ?? 1);
const SEED = Number(process.env.FUZZ_SEED ?? 1);
const PROTOTYPES = [Object, Array, String, Function].map(({ prototype }) => prototype);
const members = () => PROTOTYPES.map((prototype) => Reflect.ownKeys(prototype).map(String).join()).join();

export const TIMEOUT_MS = 120_000 * SCALE;

/** Text that does not compress, since Postgres compresses a value before it checks that an index can hold it. */
export const noise = (length) =>
  createHash("shake256", { outputLength: length }).update("noise").digest("base64url").slice(0, length);
export const nested = (depth) => Array.from({ length: depth }).reduce((inner) => ({ a: inner }), 1);

export const NAMES = ["__proto__", "constructor", "prototype", "toString", "length", "id", "", "\0", "\ud800"];
export const text = fc.oneof(
  fc.constantFrom(...NAMES, "a\0b", "x\udc00y", "%", "\\", "'", '"', "*", "a:*:", " ", "\r\n", "😀", "İ", "::/0"),
  fc.constantFrom("0000-01-01", "9999-12-31T23:59:59.999Z", "9999-12-31T23:59:59-23:59", "+275760-09-13", "2031-02-30"),
  fc.constantFrom("-1", "1e400", "99999999999999999999999", "2147483648", "NaN", "null", "[[", '{"a":1}'),
  fc.constantFrom(60, 199, 3000, 20_000).map(noise),
  fc.string({ unit: "binary", maxLength: 12 }),
);
export const number = fc.oneof(
  fc.constantFrom(0, -1, 0.5, 2 ** 31, 1e12, 8.64e15 + 1, 2 ** 53 - 1, 2 ** 53, 2 ** 63, 1e308, -1e308, 5e-324),
  fc.integer({ min: 1, max: 1000 }),
);
export const anything = fc.oneof(
  text,
  number,
  fc.constantFrom(null, true, [], {}, [null], [[]], { toString: 1 }, nested(30), nested(61), nested(500)),
  fc.tuple(fc.constantFrom(...NAMES), fc.oneof(text, fc.constant({ polluted: true }))).map(([k, v]) => ({ [k]: v })),
  fc.array(text, { maxLength: 3 }),
);

/** One change to a valid value: which part of it, and what to put there. */
export const change = fc.record({
  at: fc.nat(),
  how: fc.nat(9),
  name: fc.constantFrom(...NAMES),
  text,
  number,
  anything,
});

function pathsIn(value, path = []) {
  const inner = typeof value === "object" && value !== null && path.length < 6 ? Object.keys(value) : [];
  return [path, ...inner.flatMap((key) => pathsIn(value[key], [...path, key]))];
}

function replaced(value, [key, ...rest], replace) {
  if (key === undefined) return replace(value);
  const inner = replaced(value[key], rest, replace);
  return Array.isArray(value) ? value.with(Number(key), inner) : { ...value, [key]: inner };
}

/** Mostly keeps the type of what it replaces, so that the result gets past validation. */
export function mutate(valid, { at, how, name, text, number, anything }) {
  const paths = pathsIn(valid);
  return replaced(valid, paths[at % paths.length], (old) => {
    if (how < 3) return anything;
    if (typeof old === "string") return how < 5 ? old.slice(0, at % 7) + text + old.slice(at % 7) : text;
    if (typeof old === "number") return number;
    return Array.isArray(old) ? [...old, ...old, text] : { ...old, [name]: anything };
  });
}

/** Whether a call was accepted. It may fail only with an error that blames the input. */
export async function accepts(call, ownCodes = []) {
  try {
    await call();
    return true;
  } catch (error) {
    if (error instanceof PylonError && (error.status < 500 || ownCodes.includes(error.code))) return false;
    throw error;
  }
}

/** Whether a request was accepted. A failure of the server throws, with its cause from the log. */
export async function answered(api, pending) {
  api.logs.length = 0;
  const { status, text } = await pending;
  if (status >= 500) throw new Error(`${status} ${text} ${api.logs.join("").slice(0, 600)}`);
  return status < 400;
}

/** Tries seeded inputs, and reports each distinct failure. `attempt` says whether its input was accepted. */
export async function fuzz(name, count, arbitrary, attempt) {
  const before = members();
  const failures = new Map();
  const inputs = fc.sample(arbitrary, { seed: SEED, numRuns: count * SCALE, unbiased: true });
  let accepted = 0;
  for (const input of inputs) {
    try {
      if (await attempt(input)) accepted++;
    } catch (error) {
      const cause = String(error.stack).replace(/"(time|requestId|pid|hostname)":[^,]*,/g, "");
      failures.set(cause.slice(0, 330), `${cause.slice(0, 700)}\n${JSON.stringify(input, clip).slice(0, 400)}`);
    }
  }
  if (process.env.FUZZ_REPORT) appendFileSync(process.env.FUZZ_REPORT, `${name}\t${inputs.length}\t${accepted}\n`);
  expect([...failures.values()].join("\n\n"), `FUZZ_SEED=${SEED}`).toBe("");
  expect(members()).toBe(before);
  // Inputs that are all refused at the door, or all let in, test nothing.
  expect(accepted).toBeGreaterThan(0);
  expect(accepted).toBeLessThan(inputs.length);
}

const clip = (_key, value) => (typeof value === "string" ? value.slice(0, 40) : value);
