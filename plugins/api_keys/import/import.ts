import { invalid, parseStringList, type Sql, sha256, validated } from "../../../runtime/plugin-kit.js";
import { type ImportOptions, type ImportResult, schemas } from "../../../schema/generated/key-import.js";
import type { KeyContext } from "../context.js";
import { libraryActor } from "../lifecycle/authority.js";
import type { Owner } from "../owners/owners.js";
import { lookupOf } from "../token.js";
import { type Draft, draftKey } from "./draft.js";
import { registerPrefixes } from "./prefixes.js";
import { readRow } from "./presets.js";
import { Problems } from "./problems.js";
import { findStored, inBatches, insertDrafts } from "./store.js";
import { type Plan, prefixesOf, summarize } from "./summary.js";

type Phase = "reading" | "checking" | "writing";

export interface KeyImportOptions extends ImportOptions {
  /** Called after each batch of rows. */
  onProgress?: (progress: { phase: Phase; done: number; total: number }) => void;
}

/** The option that names the actor of the events. Only the command can set it. */
export const ACTOR_ID = Symbol("actor id");

interface Run {
  keys: KeyContext;
  options: ImportOptions;
  problems: Problems;
  reporter(phase: Phase): (done: number, total: number) => void;
}

async function readDrafts({ keys, options, problems, reporter }: Run, rows: unknown[]): Promise<Map<string, Draft>> {
  const drafts = new Map<string, Draft>();
  await inBatches(rows, reporter("reading"), (batch, offset) => {
    for (const [position, given] of batch.entries()) {
      try {
        const draft = draftKey(keys, readRow(given, options), options, offset + position);
        const twin = drafts.get(draft.row.keyLookup);
        if (twin) throw invalid(`The hash is the same as in ${problems.place([twin.index]).toLowerCase()}. Keep one.`);
        drafts.set(draft.row.keyLookup, draft);
      } catch (error) {
        problems.add(offset + position, error);
      }
    }
  });
  return drafts;
}

/** A salted SHA-256 looks like a plain one. Only a real key can tell them apart. */
function checkSample(sampleKey: string, drafts: Map<string, Draft>): void {
  const draft = drafts.get(lookupOf(sha256(sampleKey)));
  if (!draft) {
    throw invalid(
      "Nothing was imported: no row holds the SHA-256 of the sample key.",
      "If the key is from this table, its hashes are salted, and cannot be imported. Issue new keys.",
    );
  }
  if (!sampleKey.startsWith(draft.prefix))
    throw invalid("Nothing was imported: the sample key does not begin with its row's prefix. Correct the prefix.");
}

/** Sets aside the keys that are here already, and checks the owners and scopes of the rest. */
async function plan({ keys, problems, reporter }: Run, sql: Sql, drafts: Draft[]): Promise<Plan> {
  const result: Plan = { fresh: [], known: [] };
  const owners = new Map<string, Promise<Owner>>();
  const authorize = async ({ row }: Draft): Promise<void> => {
    // A revoked key can never work, and its owner and scopes may be long gone.
    if (row.revokedAt !== null) return;
    for (const scope of parseStringList(row.scopes)) keys.catalog.check(scope);
    const pair = JSON.stringify([row.userId, row.orgId]);
    const owner = owners.get(pair) ?? keys.owners.requireOwner(sql, row.userId, row.orgId);
    owners.set(pair, owner);
    row.memberId = (await owner).memberId;
  };
  await inBatches(drafts, reporter("checking"), async (batch) => {
    const found = await findStored(keys, sql, batch);
    for (const draft of batch) {
      const stored = found.get(draft.row.keyLookup);
      if (stored !== undefined) {
        result.known.push({ ...draft, stored });
        continue;
      }
      await authorize(draft).catch((error: unknown) => problems.add(draft.index, error));
      result.fresh.push(draft);
    }
  });
  problems.throwIfAny();
  return result;
}

export async function importKeys(
  keys: KeyContext,
  rows: readonly unknown[],
  given: KeyImportOptions & { [ACTOR_ID]?: string } = {},
): Promise<ImportResult> {
  if (!Array.isArray(rows)) throw invalid("keys.import takes an array of rows.");
  // Checked before it is taken apart, or `true` meant as a dry run would be read as no options.
  if (typeof given !== "object" || given === null) throw invalid("The options of keys.import must be an object.");
  const { onProgress, [ACTOR_ID]: actorId, ...rest } = given;
  if (onProgress !== undefined && typeof onProgress !== "function") throw invalid('"onProgress" must be a function.');
  const options = validated(schemas.ImportOptions, rest);
  const { dryRun = false, preset, sampleKey, unsalted } = options;
  if (preset === "keypal" && sampleKey === undefined && !unsalted) {
    throw invalid(
      "keypal's table does not show whether its hashes are salted, and salted ones would never verify.",
      'Give one of its keys as "sampleKey" (--sample-key), or if you set no salt pass "unsalted" (--unsalted).',
    );
  }
  const problems = new Problems(options.lines);
  const run: Run = {
    keys,
    options,
    problems,
    reporter: (phase) => (done, total) => onProgress?.({ phase, done, total }),
  };
  const byLookup = await readDrafts(run, rows);
  const drafts = [...byLookup.values()];
  const isReadable = drafts.length === rows.length;
  if (isReadable && sampleKey !== undefined) checkSample(sampleKey, byLookup);
  // Rows that cannot be read fail the plan, which then needs no write lock.
  if (dryRun || !isReadable) return { dryRun, ...summarize(keys, await plan(run, keys.sql, drafts), problems) };

  const done = await keys.transact(async (tx) => {
    const planned = await plan(run, tx.sql, drafts);
    await inBatches(planned.fresh, run.reporter("writing"), (batch) =>
      insertDrafts(keys, tx, libraryActor(actorId), batch),
    );
    // Those of known keys too, so that a second run can put a wrong prefix right.
    const prefixes = prefixesOf(planned);
    if (prefixes.length > 0) await registerPrefixes(tx, prefixes);
    return planned;
  });
  return { dryRun, ...summarize(keys, done, problems) };
}
