import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { onPostgres } from "../support/database.js";
import { OWN_CONNECTIONS, openKeys } from "../support/library.js";

const READ = "SELECT name FROM sqlite_master";

/** Each begins a read on the app's handle, and gives the function that ends it. */
const OCCUPATIONS = {
  "a transaction"(handle) {
    handle.exec("BEGIN").prepare(READ).get();
    return () => handle.exec("ROLLBACK");
  },
  "an iterator"(handle) {
    const rows = handle.prepare(READ).iterate();
    rows.next();
    return () => rows.return();
  },
};

async function openOnHandle(...settings) {
  const { database: handle } = await OWN_CONNECTIONS["a handle on a file"]();
  for (const setting of settings) handle.pragma(setting);
  return { handle, ...(await openKeys({ database: handle })) };
}

describe.skipIf(onPostgres).each(Object.entries(OCCUPATIONS))("while the app's handle has %s open", (_name, occupy) => {
  test("what another connection commits counts at once", async () => {
    const { handle, keys, mint, codeOf } = await openOnHandle("journal_mode = wal");
    const other = await openKeys({ database: handle.name });
    const [cached, uncached, kept] = [await mint(), await mint(), await mint()];
    for (const { key } of [cached, cached, kept]) expect(await codeOf(key)).toBe("valid");
    const codes = (issued) => Promise.all(issued.map(({ key }) => codeOf(key)));

    const end = occupy(handle);
    let whileOpen;
    try {
      await other.keys.revokeMany({ ids: [cached.id, uncached.id] });
      whileOpen = [...(await codes([cached, uncached, kept, await other.mint()])), (await keys.get(cached.id)).status];
    } finally {
      end();
    }
    expect(whileOpen).toEqual(["INVALID_API_KEY", "INVALID_API_KEY", "valid", "valid", "revoked"]);
    await other.keys.revoke(kept.id);
    expect(await codes([cached, kept])).toEqual(["INVALID_API_KEY", "INVALID_API_KEY"]);
  });

  test.each([["journal_mode = delete"], ["journal_mode = wal"], ["journal_mode = wal", "locking_mode = exclusive"]])(
    "keys verify, and writes wait for its end: %j",
    async (...settings) => {
      const { handle, keys, mint, codeOf } = await openOnHandle(...settings);
      const [one, two, metered] = [await mint(), await mint(), await mint({ remaining: 1 })];

      const end = occupy(handle);
      const read = await Promise.allSettled([codeOf(one.key), codeOf(two.key)]);
      const written = Promise.all([codeOf(metered.key), keys.revoke(one.id), keys.flush()]);
      const meanwhile = await Promise.race([written.catch(String), sleep(20, "waiting")]);
      end();
      expect([...read.map(({ value }) => value), meanwhile]).toEqual(["valid", "valid", "waiting"]);
      expect((await written)[0]).toBe("valid");
      expect(await codeOf(one.key)).toBe("INVALID_API_KEY");
      expect((await keys.usage(two.id)).total).toBe(1);
    },
  );
});
