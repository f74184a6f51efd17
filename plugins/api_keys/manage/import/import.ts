import { invalid, OWNER, parseStringList, type Sql, validated } from "../../../../runtime/plugin-kit.js";
import { type ImportOptions, type ImportResult, schemas } from "../../../../schema/generated/key-import.js";
import { readPrefixes, registerPrefixes } from "../../store/prefixes.js";
import { libraryActor } from "../actor.js";
import type { Needs } from "../dependencies.js";
import { findSecrets, refuseHolding, textsOf } from "../pasted-keys.js";
import { DateOrders } from "./dates.js";
import { type Draft, draftKey } from "./draft.js";
import { checkSample, refuseClearKeys } from "./hashes.js";
import { OwnerChecks } from "./owner-checks.js";
import { readRow } from "./presets.js";
import { Problems } from "./problems.js";
import { findStored, inBatches, insertDrafts } from "./store.js";
import { type Findings, type ImportDependencies, type Plan, prefixesOf, summarize } from "./summary.js";

type Phase = "reading" | "checking" | "writing";

export interface KeyImportOptions extends ImportOptions {
  /** Called after each batch of rows. */
  onProgress?: (progress: { phase: Phase; done: number; total: number }) => void;
}

/** The option that names the actor of the events. Only the command can set it. */
export const ACTOR_ID = Symbol("actor id");

interface Run extends Findings {
  reporter(phase: Phase): (done: number, total: number) => void;
}

async function readDrafts(run: Run, rows: unknown[]): Promise<Map<string, Draft>> {
  const { deps, options, problems, dateOrders, reporter } = run;
  for (const row of rows) dateOrders.learn(row);
  const drafts = new Map<string, Draft>();
  await inBatches(rows, reporter("reading"), (batch, offset) => {
    for (const [position, given] of batch.entries()) {
      try {
        const draft = draftKey(deps, readRow(given, options, dateOrders), options, offset + position);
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

/** Looks for the keys of this file too: an old system may have named a key by its text. */
async function checkTexts(deps: Needs<"table" | "sql" | "appSecrets">, drafts: Map<string, Draft>): Promise<void> {
  const all = [...drafts.values()];
  const prefixes = new Set([...(await readPrefixes(deps.sql)), ...all.map(({ prefix }) => prefix)]);
  await inBatches(
    all,
    () => undefined,
    async (batch) => {
      const written = batch.map((draft) => ({ draft, texts: { ...textsOf(draft.row), prefix: draft.prefix } }));
      const distinct = new Set(written.flatMap(({ texts }) => Object.values(texts)));
      const secrets = await findSecrets(deps, deps.sql, [...distinct], { prefixes, lookups: drafts });
      for (const { draft, texts } of written) {
        try {
          refuseHolding(texts, secrets);
        } catch (error) {
          draft.refusal = error;
        }
      }
    },
  );
}

function readOptions(given: unknown): ImportOptions {
  const options = validated(schemas.ImportOptions, given);
  const { preset, sampleKey, unsalted, references, serviceRole } = options;
  if (preset === "keypal" && sampleKey === undefined && !unsalted) {
    throw invalid(
      "keypal's table does not show whether its hashes are salted, and salted ones would never verify.",
      'Give one of its keys as "sampleKey" (--sample-key), or if you set no salt pass "unsalted" (--unsalted).',
    );
  }
  if (references && preset !== "better-auth") throw invalid('"references" is for the preset "better-auth".');
  if (serviceRole && references !== "organization") throw invalid('"serviceRole" needs "references": "organization".');
  if (serviceRole === OWNER) throw invalid("A service key cannot be an owner. Give it a lesser role.");
  return options;
}

/** Sets aside the keys that are here already, and checks the owners and scopes of the rest. */
async function plan({ deps, problems, owners, reporter }: Run, sql: Sql, drafts: Draft[]): Promise<Plan> {
  const result: Plan = { fresh: [], known: [] };
  owners.reset();
  const authorize = async (draft: Draft): Promise<void> => {
    const { row, refusal } = draft;
    if (refusal) throw refusal;
    // A revoked key can never work, and its owner and scopes may be long gone.
    if (row.revokedAt !== null) return;
    for (const scope of parseStringList(row.scopes)) deps.catalog.check(scope);
    row.memberId = await owners.require(sql, draft);
  };
  await inBatches(drafts, reporter("checking"), async (batch) => {
    const found = await findStored(deps, sql, batch);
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
  deps: ImportDependencies,
  rows: readonly unknown[],
  given: KeyImportOptions & { [ACTOR_ID]?: string } = {},
): Promise<ImportResult> {
  if (!Array.isArray(rows)) throw invalid("keys.import takes an array of rows.");
  // Checked before it is taken apart, or `true` meant as a dry run would be read as no options.
  if (typeof given !== "object" || given === null) throw invalid("The options of keys.import must be an object.");
  const { onProgress, [ACTOR_ID]: actorId, ...rest } = given;
  if (onProgress !== undefined && typeof onProgress !== "function") throw invalid('"onProgress" must be a function.');
  const options = readOptions(rest);
  const { dryRun = false, sampleKey } = options;
  const problems = new Problems(options.lines);
  const run: Run = {
    deps,
    options,
    problems,
    owners: new OwnerChecks(deps, options),
    dateOrders: new DateOrders(options.dateOrder),
    reporter: (phase) => (done, total) => onProgress?.({ phase, done, total }),
  };
  const byLookup = await readDrafts(run, rows);
  const drafts = [...byLookup.values()];
  const isReadable = drafts.length === rows.length;
  if (isReadable && sampleKey !== undefined) checkSample(sampleKey, byLookup);
  else if (isReadable) refuseClearKeys(byLookup);
  await checkTexts(deps, byLookup);
  await run.owners.askApp(drafts);
  // Rows that cannot be read fail the plan, which then needs no write lock.
  if (dryRun || !isReadable) return { dryRun, ...summarize(run, await plan(run, deps.sql, drafts)) };

  const done = await deps.transact(async (tx) => {
    const planned = await plan(run, tx.sql, drafts);
    await inBatches(planned.fresh, run.reporter("writing"), (batch) =>
      insertDrafts(deps, tx, libraryActor(actorId), batch),
    );
    // Those of known keys too, so that a second run can put a wrong prefix right.
    const prefixes = prefixesOf(planned);
    if (prefixes.length > 0) await registerPrefixes(tx, prefixes);
    return planned;
  });
  return { dryRun, ...summarize(run, done) };
}
