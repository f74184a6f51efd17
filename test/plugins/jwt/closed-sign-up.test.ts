import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { expect, test } from "vitest";
import { ok, outcome, SECOND, startTeam } from "../../support/app.js";
import { apiKeys, manifest, orgAuth } from "../../support/manifest.js";
import { answer, serve, usersOf } from "../../support/oauth.js";

test("with sign-up closed, a new subject needs a verified, invited address", async () => {
  const { publicKey, privateKey } = await generateKeyPair("ES256");
  const keys = [{ ...(await exportJWK(publicKey)), kid: "one" }];
  const { url } = await serve((_request, response) => answer(response, { keys }));
  const plugins = [apiKeys(), { name: "jwt", config: { issuer: url, audience: "api" } }];
  const { api, owner, orgId } = await startTeam({ manifest: manifest({ plugins }) });
  async function me(claims) {
    const token = new SignJWT({ iss: url, aud: "api", sub: "ada", exp: api.clock.now() / SECOND + 60, ...claims });
    const signed = await token.setProtectedHeader({ alg: "ES256", kid: "one" }).sign(privateKey);
    return outcome(api.as(signed).get("/api/auth/me"));
  }
  expect(await me({ sub: "earlier" })).toBe("200");

  await api.restart({ manifest: manifest({ plugins, auth: { ...orgAuth(), allow_signup: false } }) });
  await ok(owner.post(`/api/auth/orgs/${orgId}/invites`, { email: "ada@example.com" }));
  const invited = { email: "Ada@example.com", email_verified: true };
  for (const claims of [
    {},
    { ...invited, email_verified: false },
    { ...invited, email: "eve@example.com" },
    { ...invited, email: owner.email },
    { ...invited, is_anonymous: true },
  ]) {
    expect(await me(claims), JSON.stringify(claims)).toBe("403 SIGNUP_DISABLED");
  }
  expect(await usersOf(api)).toHaveLength(2);
  expect(await api.database.sql("SELECT subject FROM pylon_jwt_links")).toEqual([{ subject: "earlier" }]);
  for (const claims of [{ sub: "earlier" }, invited, {}]) expect(await me(claims)).toBe("200");
});
