import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { freePort } from "../../../../bench/support/ports.js";
import { ok } from "../../../support/app.js";
import { closeBrowser, startDashboard } from "../../../support/browser.js";
import { createFolder } from "../../../support/folder.js";
import { runProxy } from "../../../support/reverse-proxies.js";
import { requireTool } from "../../../support/tools.js";
import { copied } from "./keys-support.js";
import { button, field, seeHeading, seeOrg, submitPassword } from "./shell-support.js";

const CERTIFICATE = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -keyout key -out cert";

afterAll(closeBrowser);

test.for([
  ["takes the prefix off", "/"],
  ["passes the prefix on", ""],
])("the dashboard works behind an https proxy that adds Basic and %s", async ([, upstreamPath], context) => {
  const folder = createFolder();
  execFileSync(requireTool("openssl", context), CERTIFICATE.split(" "), { cwd: folder, stdio: "ignore" });
  const port = await freePort();
  // Chromium takes every name under localhost to loopback.
  const base = `https://app.site.localhost:${port}/auth`;
  const sibling = `https://other.site.localhost:${port}/plant`;
  const { api, url, open } = await startDashboard(context, { env: { PYLON_PUBLIC_URL: base } });
  const owner = await api.signUp();
  const site = `server {
    listen 127.0.0.1:${port} ssl; ssl_certificate ${join(folder, "cert")}; ssl_certificate_key ${join(folder, "key")};
    location /auth/ { proxy_pass ${url}${upstreamPath}; proxy_set_header Authorization "Basic ${btoa("staging:hunter2")}"; }
    location = /plant {
      add_header Set-Cookie "pylon_session=${owner.token}; Domain=site.localhost; Path=/auth; Secure";
      add_header Set-Cookie "__Host-pylon_session=${owner.token}; Domain=site.localhost; Path=/; Secure";
      default_type text/html; return 200 "<link rel=icon href=data:,>";
    }
  }`;
  await runProxy("nginx", context, site, port);

  const page = await open(undefined, { path: sibling, ignoreHTTPSErrors: true });
  expect(await page.context().cookies(`${base}/keys`)).toMatchObject([{ name: "pylon_session", value: owner.token }]);
  await page.goto(`${base}/keys/`);
  await seeHeading(page, "Sign in");

  const invites = `/api/auth/orgs/${await api.createOrg(owner)}/invites`;
  await page.goto((await ok(owner.post(invites, { email: "new@example.com" }))).accept_url);
  await button(page, "Create an account").click();
  await submitPassword(page, "new@example.com");
  await button(page, "Accept invite").click();
  await seeOrg(page, "Acme");
  await page.getByRole("link", { name: "Create your first key" }).click();
  await field(page, "Name").fill("CI");
  await field(page, "Project: read").check();
  await button(page, "Create key").click();
  expect(await copied(page, "Copy command")).toContain(`curl '${base}/api/`);
  expect((await api.app.keys.verify(await copied(page, "Copy key"))).auth.userId).not.toBe(owner.id);
});
