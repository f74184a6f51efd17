import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { expect, test } from "vitest";
import { ok, outcome, SECOND, startApp, startTeam } from "../../../../support/app.js";
import { failure, oldKey, rowOf } from "../../../../support/key-import.js";
import { apiKeys, manifest } from "../../../../support/manifest.js";
import { answer, serve } from "../../../../support/oauth.js";

const ME = "/api/auth/me";
const DEAD = "401 INVALID_API_KEY";

test("an imported key is held to its scopes and its owner's membership", async () => {
  const { api, owner, orgId, join } = await startTeam();
  const [member, outsider, key] = [await join("editor"), await api.signUp(), oldKey()];
  const options = { orgId, scopes: ["entity:Project:read"] };
  const strangers = [rowOf(oldKey(), { userId: outsider.id }), rowOf(oldKey())];
  expect(await failure(api.app.keys.import(strangers, options))).toMatch(/Row 1: .*not a member.*\nRow 2: No enabled/);
  await api.app.keys.import([rowOf(key, { userId: member.id })], options);
  await ok(api.as(key).get("/api/entities/Project"));
  expect(await outcome(api.as(key).get("/api/entities/Notice"))).toBe("403 INSUFFICIENT_SCOPE");
  await ok(owner.delete(`/api/auth/orgs/${orgId}/members/${member.id}`));
  expect(await outcome(api.as(key).get(ME))).toBe(DEAD);
});

test("an empty prefix shadows no JWT, and only tokens that nothing knows count as failures", async () => {
  const { publicKey, privateKey } = await generateKeyPair("EdDSA");
  const jwks = { keys: [await exportJWK(publicKey)] };
  const site = await serve((_request, response) => answer(response, jwks));
  const plugins = [apiKeys(), { name: "jwt", config: { issuer: site.url, audience: "api" } }];
  const api = await startApp({ manifest: manifest({ plugins }) });
  const key = oldKey("");
  await api.app.keys.import([rowOf(key, { prefix: null, userId: (await api.signUp()).id })], { prefix: "" });
  const claims = { iss: site.url, aud: "api", sub: "ada", exp: api.clock.now() / SECOND + 60 };
  const jwt = await new SignJWT(claims).setProtectedHeader({ alg: "EdDSA" }).sign(privateKey);
  expect(jwt.length).toBeLessThan(256);
  expect((await ok(api.as(jwt).get(ME))).apiKey).toBeNull();
  expect((await ok(api.as(key).get(ME))).apiKey).not.toBeNull();
  for (const token of [oldKey(""), "x".repeat(300)]) expect(await outcome(api.as(token).get(ME))).toBe(DEAD);
  await api.restart();
  expect(await ok(api.admin.get("/api/keys/events?type=key.auth_failed"))).toMatchObject([{ count: 2 }]);
});
