import type { App, KeyServer } from "../../../index.js";
import { localUrl, type Settings } from "../../../runtime/settings.js";

const MAX_NAMES_LISTED = 12;

interface Fact {
  label: string;
  text: string;
}

/** What is running, and what to try next. */
function banner(info: KeyServer["info"], settings: Settings, more: Fact[], steps: (url: string) => string[]): string {
  const { host, port, publicUrl, devMode } = settings;
  const url = localUrl(host, port);
  const facts = [
    ...(publicUrl === url ? [] : [{ label: "Public URL", text: publicUrl }]),
    { label: "Database", text: info.database },
    ...more,
  ];
  const width = Math.max(...facts.map(({ label }) => label.length));
  return [
    `${info.name} is listening on ${url}${devMode ? " (dev mode)" : ""}`,
    "",
    ...facts.map(({ label, text }) => `  ${label.padEnd(width)}  ${text}`),
    "",
    "Try next:",
    `  curl ${url}/health`,
    ...steps(url),
    "",
  ].join("\n");
}

export function appBanner({ info }: Pick<App, "info">, settings: Settings): string {
  const facts = [
    { label: "Plugins", text: listNames(info.plugins) },
    { label: "Entities", text: listNames(info.entities) },
    { label: "Functions", text: listNames(info.functions) },
    ...info.links.map((link) => ({ label: link.label, text: link.url })),
  ];
  return banner(info, settings, facts, (url) => (settings.devMode ? firstSteps(url, info.plugins) : []));
}

export function keyServerBanner({ info }: KeyServer, settings: Settings): string {
  const body = JSON.stringify({ userId: "user-1", name: "first key" });
  return banner(info, settings, [], (url) => [
    `  curl ${url}/api/keys -H "Authorization: Bearer $PYLON_ADMIN_TOKEN" -d '${body}'`,
  ]);
}

function firstSteps(url: string, plugins: string[]): string[] {
  const post = (path: string, body: object, header = ' -H "Authorization: Bearer <token>"'): string =>
    `  curl ${url}/api/${path}${header} -d '${JSON.stringify(body)}'`;
  // A key with no organization could read none of a tenant's rows.
  const orgId = plugins.includes("organizations") ? "<id>" : undefined;
  return [
    post("auth/password/register", { email: "you@example.com", password: "choose-a-password" }, ""),
    ...(orgId ? [post("auth/orgs", { name: "Acme" })] : []),
    ...(plugins.includes("api_keys") ? [post("keys", { name: "first key", orgId, scopes: ["entity:*:read"] })] : []),
  ];
}

function listNames(names: string[]): string {
  const unlisted = names.length - MAX_NAMES_LISTED;
  return `${names.slice(0, MAX_NAMES_LISTED).join(", ") || "none"}${unlisted > 0 ? ` and ${unlisted} more` : ""}`;
}
