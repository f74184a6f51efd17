import { schemas } from "../../../schema/generated/oauth.js";
import { PylonError } from "../../errors.js";
import { type Route, type RouteRequest, route } from "../../http/route.js";
import type { Host } from "../../plugin.js";
import { describeFailure } from "../../redact.js";
import { setSessionCookie, signedIn } from "../sign-in.js";
import { OAuthFlow } from "./flow.js";
import { isFromBrowser } from "./logins.js";
import type { ProviderSettings } from "./settings.js";

function redirectTo(url: string): Response {
  return new Response(null, { status: 302, headers: { Location: url, "Referrer-Policy": "no-referrer" } });
}

function redirectFailure(host: Host, errorCallback: string, failure: PylonError): Response {
  if (failure.status >= 500) host.log.error({ error: describeFailure(failure) }, "signing in with a provider failed");
  const url = new URL(errorCallback);
  url.searchParams.set("oauth_error", failure.code);
  url.searchParams.set("oauth_error_message", failure.message);
  return redirectTo(url.href);
}

export function oauthRoutes(host: Host, providers: ProviderSettings[]): Route[] {
  const flows = new Map(providers.map((settings) => [settings.name, new OAuthFlow(host, settings)]));
  const flowOf = ({ params }: RouteRequest): OAuthFlow => {
    const flow = flows.get(String(params.provider));
    if (flow) return flow;
    throw new PylonError("PROVIDER_NOT_FOUND", "No provider has this name. GET /api/auth/providers lists them.", {
      hint: "A provider is turned on by PYLON_OAUTH_<NAME>_CLIENT_ID and _CLIENT_SECRET.",
    });
  };
  return [
    route({
      method: "GET",
      path: "/api/auth/providers",
      summary: "List the sign-in providers",
      access: "visitor",
      response: schemas.ProviderList,
      handle: () =>
        providers.map(({ name }) => ({
          provider: name,
          auth_url: `${host.settings.publicUrl}/api/auth/login/${name}?redirect=1`,
        })),
    }),
    route({
      method: "GET",
      path: "/api/auth/login/:provider",
      summary: "Start signing in with a provider",
      access: "visitor",
      query: schemas.OAuthLoginQuery,
      response: schemas.OAuthLoginStarted,
      async handle(request) {
        const started = await flowOf(request).begin(request, request.query);
        return request.query.redirect ? redirectTo(started.redirect) : started;
      },
    }),
    route({
      method: "GET",
      path: "/api/auth/callback/:provider",
      summary: "Where a provider sends the browser back",
      access: "visitor",
      query: schemas.OAuthAnswer,
      status: 302,
      async handle(request) {
        const flow = flowOf(request);
        const { callback, errorCallback } = await flow.consumeState(request, request.query, true);
        try {
          // The request comes from the provider's page, but the state has shown that this browser asked for it.
          setSessionCookie(host, request, await flow.signIn(request, request.query));
          return redirectTo(callback);
        } catch (failure) {
          if (errorCallback === null || !(failure instanceof PylonError)) throw failure;
          return redirectFailure(host, errorCallback, failure);
        }
      },
    }),
    route({
      method: "POST",
      path: "/api/auth/callback/:provider",
      summary: "Trade a provider's code for a session",
      access: "visitor",
      body: schemas.OAuthAnswer,
      response: schemas.OAuthSignedIn,
      async handle(request) {
        const flow = flowOf(request);
        const { provider } = await flow.consumeState(request, request.body, isFromBrowser(request));
        return { ...signedIn(host, request, await flow.signIn(request, request.body)), provider };
      },
    }),
  ];
}
