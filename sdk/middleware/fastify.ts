import { finished } from "node:stream";
import type { FastifyReply, FastifyRequest } from "fastify";
import { trackRequest } from "../../plugins/api_keys/verify/request-charges.js";
import { asServerError, createGate, type GuardOptions, type KeyVerifier, type VerifiedKey } from "./gate.js";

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
