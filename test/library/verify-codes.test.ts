import { expect, test } from "vitest";
import { DAY, startTeam } from "../support/app.js";
import { onPostgres } from "../support/database.js";
import { query } from "../support/functions.js";
import { openKeys } from "../support/library.js";
import { apiKeys, manifest } from "../support/manifest.js";
import { createConsumer, TYPE_CHECK_TIMEOUT_MS, typeErrors } from "../support/type-check.js";

const needing = (auth) => ({ ...query(() => null), auth });

/** One refusal of each kind, by the code that it must have. */
async function refusals() {
  const { api, owner, orgId } = await startTeam({
    manifest: manifest({
      plugins: [apiKeys({ environment: "live", publishable_scopes: ["fn:mine"] })],
      policies: ["mine", "ops"].map((action) => ({ action, allow: "true" })),
    }),
    functions: { mine: needing("user"), ops: needing("admin") },
  });
  const { keys } = api.app;
  const mint = async (fields) => (await keys.create({ userId: owner.id, name: "CI", scopes: ["*"], ...fields })).key;
  const check = async (fields, options) => keys.verify(await mint(fields), options);
  const twice = (key) => keys.verify(key).then(() => keys.verify(key));
  const other = await openKeys({ config: { environment: "test" } });
  const expired = await mint({ expiresAt: api.clock.iso(DAY) });
  api.clock.advance(DAY);
  const publishable = { userId: undefined, orgId, type: "publishable", scopes: ["fn:mine"] };
  const basic = `Basic ${btoa(`:${await mint()}`)}`;
  return {
    INVALID_API_KEY: await keys.verify("nonsense"),
    WRONG_ENVIRONMENT: await keys.verify((await other.mint()).key),
    API_KEY_EXPIRED: await keys.verify(expired),
    API_KEY_DISABLED: await check({ enabled: false }),
    UNTRUSTED_ORIGIN: await keys.verify({ authorization: basic, "sec-fetch-site": "cross-site" }),
    IP_NOT_ALLOWED: await check({ allowedIps: ["203.0.113.7"] }),
    ORIGIN_NOT_ALLOWED: await check({ ...publishable, allowedOrigins: ["https://app.example"] }),
    INSUFFICIENT_SCOPE: await check({ scopes: [] }, { scopes: ["fn:mine"] }),
    POLICY_DENIED: await check({}, { scopes: ["entity:Project:delete"] }),
    RATE_LIMITED: await twice(await mint({ rateLimit: { limit: 1, windowSeconds: 60 } })),
    QUOTA_EXCEEDED: await twice(await mint({ remaining: 1 })),
    UNAUTHENTICATED: await check(publishable, { scopes: ["fn:mine"] }),
    FORBIDDEN: await check({}, { scopes: ["fn:ops"] }),
  };
}

// The compiler keeps other codes out of a result. This shows that the type has none too many. Once is enough.
test.skipIf(onPostgres)(
  "the type of `code` is the codes that verify gives",
  { timeout: TYPE_CHECK_TIMEOUT_MS },
  async () => {
    const results = await refusals();
    const codes = Object.keys(results);
    expect(Object.values(results).map(({ code }) => code)).toEqual(codes);
    const program = `
    import { createKeys, type VerifyErrorCode } from "pylon-api-keys";
    const result = await (await createKeys({ database: "keys.db" })).verify("key");
    if (!result.valid) {
      const code: VerifyErrorCode = result.code;
      const text: string = result.code;
      // @ts-expect-error: misspelt.
      if (result.code === "RATE_LIMTED") throw text;
      switch (result.code) {
        ${codes.map((code) => `case "${code}":`).join(" ")} break;
        default: result.code satisfies never;
      }
    }`;
    expect(await typeErrors(createConsumer({ "codes.ts": program }))).toBe("");
  },
);
