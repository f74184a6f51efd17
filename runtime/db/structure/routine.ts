import { hash } from "node:crypto";
import type { Cleanup } from "../layout.js";

/** A trigger or function. Its name holds a hash of its definition, so two definitions can stand side by side. */
export interface Routine {
  /** Stays the same from one definition to the next. */
  purpose: string;
  /** The table of a trigger. A function has none, and is never dropped: the release before still calls it in a deploy. */
  table?: string;
  /** The statements that it runs. */
  body: string;
  /** Set on a trigger that clears up after a removed row. The cache can work without those. */
  cleanup?: Cleanup;
  /** Equals the `definition` in the catalog, if the stored routine is this one. */
  definition(name: string): string;
  create(name: string): string[];
}

/** Matches the names of our triggers, functions and indexes. */
export const OUR_NAME = /^pylon_(index_.*_|.*__)[0-9a-f]{12}$/;

export function fingerprint(definition: unknown): string {
  return hash("sha256", JSON.stringify(definition)).slice(0, 12);
}

export function routineFamily({ purpose }: Routine): string {
  return `pylon_${purpose}__`;
}

export function routineName(routine: Routine): string {
  return routineFamily(routine) + fingerprint(routine.create(""));
}

/** Migration tools indent SQL, and change its line ends. */
export function normalizeSql(text: string): string {
  return text.replace(/\s+/g, " ").trim();
}
