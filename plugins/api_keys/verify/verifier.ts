import { andThen, type Denial, type Identity } from "../../../runtime/plugin-kit.js";
import type { KeyContext } from "../manage/dependencies.js";
import { firstRefusal, REQUEST_CHECKS, STANDING_CHECKS } from "../rules/checks.js";
import { INVALID_KEY, WRONG_ENVIRONMENT } from "../rules/denials.js";
import { resemblesImportedKey, resemblesKey } from "../rules/diagnosis.js";
import { type KnownKey, knowKey, withPresentOwner } from "../rules/prepared-key.js";
import { couldBeImported, parseKey } from "../rules/token.js";
import type { KeyRow } from "../store/layout.js";
import { type Prefixes, readPrefixes, startsWithAny } from "../store/prefixes.js";
import { type KeySource, type Next, readKeyWithOwner } from "./cache.js";
import { type KeyCaller, KeyUse, type Occasion } from "./key-use.js";

const LONGEST_KEY = 256;

export function callerOf(use: KeyUse, recheck?: KeyCaller["recheck"]): KeyCaller {
  const { auth, appRoles } = use.key.identity as Identity;
  return { auth, appRoles, delegation: use, recheck };
}

/** A use of a stored key, for a check that holds no secret. It has passed no check yet, and counts nothing. */
export async function rehearse(keys: KeyContext, { keyLookup }: KeyRow, from: Occasion): Promise<KeyUse | undefined> {
  const row = keyLookup ? await readKeyWithOwner(keys, keys.sql, keyLookup) : undefined;
  return (
    row && new KeyUse(keys, await withPresentOwner(keys, knowKey(keys, row, Boolean(row.keyHash))), from, keys.now())
  );
}

/** The caller that a stored key stands for now. Nothing if it is dead or paused, or its owner does not stand. */
export async function standingCaller(keys: KeyContext, row: KeyRow): Promise<KeyCaller | undefined> {
  const use = await rehearse(keys, row, {});
  return use && !firstRefusal(STANDING_CHECKS, use) ? callerOf(use) : undefined;
}

/**
 * The one path by which a key becomes a caller: format, lookup, proof, then its standing. The caller's `admit` makes
 * the checks that depend on the request. Denials are returned; an outage is thrown.
 */
export class Verifier {
  constructor(
    private readonly keys: KeyContext,
    private readonly source: KeySource,
    private readonly importedPrefixes: () => Promise<Prefixes> = () => readPrefixes(keys.sql),
  ) {}

  get config(): KeyContext["config"] {
    return this.keys.config;
  }

  resolve<Result>(text: string, from: Occasion, next: Next<KeyCaller | Denial, Result>): Promise<Result> {
    return this.identify(text, from, this.refuseUnknown, next);
  }

  /** For a token that may be another plugin's: gives nothing, and counts nothing, unless it is an imported key. */
  async resolveImported(text: string, from: Occasion): Promise<KeyCaller | Denial | undefined> {
    const ignore = (): undefined => undefined;
    return couldBeImported(text) ? this.identify(text, from, ignore, (outcome) => outcome) : undefined;
  }

  /** Whether text that may be someone else's password is meant as a key, be it right, wrong or dead. */
  async recognizes(text: string): Promise<boolean> {
    if (resemblesKey(text, this.config)) return true;
    if (!couldBeImported(text)) return false;
    const prefixes = await this.importedPrefixes();
    if (resemblesImportedKey(text, prefixes)) return true;
    // Keys with no telling prefix look like any password, so only a row can show that this is one.
    if (!startsWithAny(text, prefixes)) return false;
    return Boolean((await this.source.recall(text, (key) => key)) ?? (await this.source.load(text)));
  }

  private identify<Miss, Result>(
    text: string,
    from: Occasion,
    miss: (refusal: Denial, from: Occasion) => Miss,
    next: Next<KeyCaller | Denial | Miss, Result>,
  ): Promise<Result> {
    const load = (): Promise<Result> =>
      this.load(text).then((found) =>
        "code" in found ? next(miss(found, from)) : andThen(this.checkStanding(text, found, from), next),
      );
    if (text.length > LONGEST_KEY) return load();
    // A key is cached only after its format has been checked, so a hit need not check it again.
    const recalled = this.source.recall(text, (key) => {
      if (!key || this.looksDormant(key)) return load();
      this.keys.counters.cacheHits++;
      return andThen(this.checkStanding(text, key, from), next);
    });
    return recalled ?? load();
  }

  private async load(text: string): Promise<KnownKey | Denial> {
    const malformed = this.checkFormat(text);
    if (!malformed) this.keys.counters.cacheMisses++;
    const isWorthLookup = !malformed || (malformed === INVALID_KEY && (await this.hasImportedPrefix(text)));
    if (!isWorthLookup) return malformed;
    await this.keys.usage.giveWay();
    return (await this.source.load(text)) ?? malformed ?? INVALID_KEY;
  }

  private checkStanding(
    text: string,
    known: KnownKey,
    from: Occasion,
  ): KeyCaller | Denial | Promise<KeyCaller | Denial> {
    const { keys } = this;
    return andThen(keys.owners.ask || known.idle ? this.refresh(known) : known, (key) => {
      const use = new KeyUse(keys, key, from, keys.now());
      const refusal = firstRefusal(STANDING_CHECKS, use);
      return refusal ? use.reject(refusal) : callerOf(use, () => this.recheck(text, use));
    });
  }

  /** Every check but the limits. It counts nothing and waits for no write, so a transaction may be open meanwhile. */
  private async recheck(text: string, earlier: KeyUse): Promise<KeyCaller | Denial> {
    const cached = await this.source.recall(text, (key) => key);
    const known = cached && !this.looksDormant(cached) ? cached : await this.source.load(text);
    if (!known) return INVALID_KEY;
    const use = earlier.withKey(await this.refresh(known));
    const refusal = firstRefusal(STANDING_CHECKS, use) ?? firstRefusal(REQUEST_CHECKS, use);
    return refusal ?? callerOf(use, () => this.recheck(text, use));
  }

  /** Uses do not refresh a cached key, so one that looks dormant is read again. */
  private looksDormant(key: KnownKey): boolean {
    return this.keys.dormancy !== undefined && !key.isVoid && key.dormantAtMs <= this.keys.now();
  }

  /** Reads what no trigger reports: an owner whom the app keeps, and an idle lease that was renewed elsewhere. */
  private async refresh(known: KnownKey): Promise<KnownKey> {
    const key = await withPresentOwner(this.keys, known);
    if (key.idle?.hasLapsed(this.keys.now())) await key.idle.refresh(this.keys);
    return key;
  }

  private checkFormat(text: string): Denial | undefined {
    const format = parseKey(text);
    if (!format) return INVALID_KEY;
    // A key from before the app had a label carries none, and is found or not like any other.
    return format.environment && format.environment !== this.keys.config.environment ? WRONG_ENVIRONMENT : undefined;
  }

  private async hasImportedPrefix(text: string): Promise<boolean> {
    return couldBeImported(text) && startsWithAny(text, await this.importedPrefixes());
  }

  /** Counts a refusal that no key can be charged with. */
  readonly refuseUnknown = (refusal: Denial, from: Occasion): Denial => {
    this.keys.counters.countRefusal(refusal.code);
    this.keys.usage.recordUnknown(refusal.code, from.ip);
    return refusal;
  };
}
