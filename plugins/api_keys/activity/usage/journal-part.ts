import type { StoredTally, Tally, TallyCount } from "./tallies.js";

/**
 * What a usage journal holds. This is stored, so later releases must go on reading it. A line gives a tally's whole
 * unwritten count, so the last line with its number stands. Only the first says what the tally is of.
 */
export type JournalPart = JournalLine[];

type Standing = [line: number, count: number, lastAtMs: number];
type Subject = [keyId: string, scopes: string, ip: string | null, isAllowed: 0 | 1, idleSeconds: number];
type JournalLine = Standing | [...Standing, ...Subject];

export function toLine(tally: TallyCount | StoredTally): JournalLine {
  const { line, count, lastAtMs } = tally;
  if (!("keyId" in tally)) return [line, count, lastAtMs];
  return [
    line,
    count,
    lastAtMs,
    tally.keyId,
    tally.scopes,
    tally.ip ?? null,
    tally.isAllowed ? 1 : 0,
    tally.idleSeconds,
  ];
}

export function writtenLine({ line }: TallyCount): JournalLine {
  return [line, 0, 0];
}

/** The tallies that are still to be written, by their numbers. */
export async function replay(parts: AsyncIterable<JournalPart>): Promise<Map<number, Tally>> {
  const tallies = new Map<number, Tally>();
  for await (const part of parts) {
    for (const [line, count, lastAtMs, keyId, scopes = "", ip, isAllowed, idleSeconds = 0] of part) {
      if (keyId !== undefined) {
        tallies.set(line, {
          keyId,
          scopes,
          ip: ip ?? undefined,
          isAllowed: isAllowed === 1,
          idleSeconds,
          count,
          lastAtMs,
        });
      } else Object.assign(tallies.get(line) ?? {}, { count, lastAtMs });
    }
  }
  for (const [line, { count }] of tallies) if (count === 0) tallies.delete(line);
  return tallies;
}
