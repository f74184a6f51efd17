import { finished } from "node:stream";
import type { FastifyPluginAsync, FastifyReply, FastifyRequest } from "fastify";
import type { Portal } from "../../plugins/api_keys/portal/portal.js";
import { trackRequest } from "../../plugins/api_keys/verify/request-charges.js";
import { invalid } from "../../runtime/errors.js";
import { asServerError, createGate, type GuardOptions, type KeyVerifier, type VerifiedKey } from "./gate.js";
import { checkPortal, readAnswer, toWebRequest } from "./portal-bridge.js";

declare module "fastify" {
  interface FastifyRequest {
    /** Set by `requireKey`. */
    apiKey?: VerifiedKey;
  }
}

/**
 * A Fastify hook that lets in only a valid key, and sets `request.apiKey`. The client's address is `request.ip`, which
 * follows the app's `trustProxy` setting.
 *
 * @example
 * app.get("/orders", { onRequest: requireKey(keys, { scopes: ["orders:read"] }) }, (request) => request.apiKey?.auth);
 */
export function requireKey<Scope extends string>(
  keys: KeyVerifier<Scope, unknown>,
  options: GuardOptions<NoInfer<Scope>, FastifyRequest> = {},
): (request: FastifyRequest, reply: FastifyReply, done: (error?: Error) => void) => void {
  const decide = createGate(keys, options, (request) => request.ip);

  async function admit(request: FastifyRequest, reply: FastifyReply): Promise<boolean> {
    finished(reply.raw, trackRequest(request.raw));
    const decision = await decide(request, request.raw);
    if ("answer" in decision) {
      const { status, headers, body } = decision.answer;
      // As bytes, which Fastify sends under the Content-Type as given.
      reply
        .code(status)
        .headers(headers)
        .send(body === null ? undefined : Buffer.from(body));
      return false;
    }
    reply.headers(decision.headers);
    request.apiKey = decision.verified as VerifiedKey;
    return true;
  }

  // With a callback, a refused request can never go on. An async hook's does, unless its reply has ended by then.
  return (request, reply, done) => {
    admit(request, reply).then(
      (isAdmitted) => isAdmitted && done(),
      (error: unknown) => done(asServerError(error)),
    );
  };
}

/**
 * A Fastify plugin with the routes under the portal's `basePath`. Your hooks run first, and the portal's `user` gets
 * Fastify's request as its second argument.
 *
 * @example
 * await app.register(servePortal(portal));
 */
export function servePortal(portal: Portal<FastifyRequest>): FastifyPluginAsync {
  checkPortal(portal);

  async function answer(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const { raw, originalUrl: url, protocol, host, body: parsed, ip } = request;
    const answered = await portal.fetch(toWebRequest({ raw, url, protocol, host, body: parsed }), {
      ip,
      context: request,
    });
    const { headers, body } = await readAnswer(answered);
    return reply.code(answered.status).headers(Object.fromEntries(headers)).send(body);
  }

  return async (scope) => {
    // Within this plugin alone. The portal reads its own bodies, so that it refuses a bad one as it does anywhere.
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser("*", (_request, _payload, done) => done(null));
    const prefix = scope.prefix.replace(/\/$/, "");
    if (!`${portal.basePath}/`.startsWith(`${prefix}/`)) {
      throw invalid(`The portal's "basePath" must be its whole path, which here begins with ${prefix}.`);
    }
    const path = portal.basePath.slice(prefix.length);
    scope.all(path || "/", { prefixTrailingSlash: "no-slash" }, answer);
    scope.all(`${path}/*`, answer);
  };
}
