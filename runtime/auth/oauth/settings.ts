import { type Environment, invalidSetting, parseWebUrl, readText } from "../../setting-values.js";
import type { Settings } from "../../settings.js";
import { isProtectedUrl } from "../provider-trust.js";

const PROVIDER_SETTING = /^PYLON_OAUTH_([A-Z0-9_]+)_(?:CLIENT_ID|CLIENT_SECRET|OIDC_ISSUER)$/;
const GOOGLE_ISSUER = "https://accounts.google.com";
const GITHUB_URL = "https://github.com";
const GITHUB_API_URL = "https://api.github.com";

export interface ProviderSettings {
  /** In lower case, as it is in a route. */
  name: string;
  clientId: string;
  clientSecret: string;
  redirectUri: string;
  scopes: string | undefined;
  server: { kind: "oidc"; issuer: string } | { kind: "github"; url: string; apiUrl: string };
}

function readProviderUrl(env: Environment, name: string): string | undefined {
  const text = readText(env, name);
  if (text === undefined || (parseWebUrl(text) && isProtectedUrl(text))) return text;
  throw invalidSetting(`${name} must be an https URL with no password or query. Plain http is for loopback only.`);
}

function readServer(env: Environment, name: string): ProviderSettings["server"] | undefined {
  const issuer = readProviderUrl(env, `PYLON_OAUTH_${name}_OIDC_ISSUER`);
  if (issuer !== undefined || name === "GOOGLE") return { kind: "oidc", issuer: issuer ?? GOOGLE_ISSUER };
  if (name !== "GITHUB") return undefined;
  const url = readProviderUrl(env, "PYLON_OAUTH_GITHUB_URL")?.replace(/\/+$/, "") ?? GITHUB_URL;
  const apiUrl = readProviderUrl(env, "PYLON_OAUTH_GITHUB_API_URL")?.replace(/\/+$/, "");
  return { kind: "github", url, apiUrl: apiUrl ?? (url === GITHUB_URL ? GITHUB_API_URL : `${url}/api/v3`) };
}

function readRedirect({ env, publicUrl }: Settings, name: string): string {
  const setting = `PYLON_OAUTH_${name}_REDIRECT`;
  const url = parseWebUrl(readText(env, setting) ?? `${publicUrl}/api/auth/callback/${name.toLowerCase()}`);
  if (url) return url.href;
  throw invalidSetting(`${setting} must be an http or https URL with no password or query.`);
}

/** The providers that are set up in full, and a warning for each that is not. */
export function readProviders(settings: Settings): { providers: ProviderSettings[]; warnings: string[] } {
  const { env } = settings;
  const names = Object.keys(env).flatMap((key) => (readText(env, key) && PROVIDER_SETTING.exec(key)?.[1]) || []);
  const providers: ProviderSettings[] = [];
  const warnings: string[] = [];
  for (const upperName of new Set(names.sort())) {
    const name = upperName.toLowerCase();
    const prefix = `PYLON_OAUTH_${upperName}`;
    const clientId = readText(env, `${prefix}_CLIENT_ID`);
    const clientSecret = readText(env, `${prefix}_CLIENT_SECRET`);
    const server = readServer(env, upperName);
    if (clientId && clientSecret && server) {
      const scopes = readText(env, `${prefix}_SCOPES`);
      providers.push({ name, clientId, clientSecret, server, scopes, redirectUri: readRedirect(settings, upperName) });
    } else {
      const needs = Object.entries({ CLIENT_ID: clientId, CLIENT_SECRET: clientSecret, OIDC_ISSUER: server });
      const missing = needs.flatMap(([suffix, value]) => (value ? [] : `${prefix}_${suffix}`));
      warnings.push(`Signing in with ${name} is off. Set ${missing.join(" and ")}.`);
    }
  }
  return { providers, warnings };
}
