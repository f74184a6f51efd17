// Imported on first use, so that an app with no provider never loads openid-client.
import * as client from "openid-client";
import { type Clock, SECOND_MS } from "../../time.js";
import { type Challenge, fetchFromProvider } from "./provider.js";
import type { ProviderSettings } from "./settings.js";

export function fetcherFor(name: string): client.CustomFetch {
  return (url, init) => fetchFromProvider(name, url, init as RequestInit);
}

export function configure(
  { name, clientId }: ProviderSettings,
  server: client.ServerMetadata,
  now: Clock,
  authentication: client.ClientAuth = client.None(),
): client.Configuration {
  const metadata = { [client.clockSkew]: Math.round((now() - Date.now()) / SECOND_MS) };
  const configuration = new client.Configuration(server, clientId, metadata, authentication);
  // The library allows https alone, or anything. Our own fetch allows https or loopback, so its check is turned off.
  configuration[client.customFetch] = fetcherFor(name);
  client.allowInsecureRequests(configuration);
  return configuration;
}

export async function authorizationUrl(
  configuration: client.Configuration,
  { state, codeVerifier }: Challenge,
  parameters: Record<string, string>,
): Promise<string> {
  const pkce = { code_challenge: await client.calculatePKCECodeChallenge(codeVerifier), code_challenge_method: "S256" };
  return client.buildAuthorizationUrl(configuration, { ...parameters, ...pkce, state }).href;
}
