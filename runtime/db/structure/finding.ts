import { PylonError } from "../../errors.js";
import type { Dialect } from "../driver.js";
import type { Layout } from "../layout.js";
import type { Catalog } from "./catalog.js";

/** One way in which a database differs from what the layout needs. */
export interface Finding {
  /** A sentence for the operator. */
  problem: string;
  /** What cannot work until it is fixed. Without it, everything can. */
  stops?: "start" | "cache";
  /** The statements that fix it. Without them it takes a person, and `advice` says how. */
  fix?: string[];
  advice?: string;
  /** Whether a running process may apply `fix`. It makes no table for data: a restore may be about to. */
  isRepairable?: boolean;
  /**
   * A trigger that ends keys or deletes rows. Whoever took it off may be about to reload its table, so a running
   * process leaves it off for a long while.
   */
  isDeferred?: boolean;
  /** Nothing is wrong yet: `fix` goes with another finding's. */
  isPrecaution?: boolean;
  /** What a start says after it has applied `fix`, where that is news. */
  notice?: string;
  /** Takes this one's place if `fix` meets duplicate rows. */
  ifDuplicates?: Finding;
  code?: "DATABASE_TOO_NEW";
}

/** The two sides that are compared. */
export interface Comparison {
  dialect: Dialect;
  layout: Layout;
  catalog: Catalog;
}

const MAX_NAMES_LISTED = 5;

export function listNames(names: string[]): string {
  const unlisted = names.length - MAX_NAMES_LISTED;
  return names.slice(0, MAX_NAMES_LISTED).join(", ") + (unlisted > 0 ? ` and ${unlisted} more` : "");
}

export function isRefusal({ stops, fix }: Finding): boolean {
  return stops === "start" && !fix;
}

export function refusal({ problem, advice, code }: Finding): PylonError {
  return new PylonError(code ?? "MIGRATION_REFUSED", `${problem} The database was not changed.`, { hint: advice });
}
