import { finished } from "node:stream";
import type { NextFunction, Request, Response } from "express";
import type { Portal } from "../../plugins/api_keys/portal/portal.js";
import { trackRequest } from "../../plugins/api_keys/verify/request-charges.js";
import { asServerError, createGate, type GuardOptions, type KeyVerifier, type VerifiedKey } from "./gate.js";
import { checkPortal, pathOf, readAnswer, toWebRequest } from "./portal-bridge.js";

declare global {
  namespace Express {
    interface Request {
      /** Set by `requireKey`. */
      apiKey?: VerifiedKey;
    }
  }
}

/** Generic, so that a route's own handler keeps the types of its path parameters. */
type Middleware = <Params>(request: Request<Params>, response: Response, next: NextFunction) => void;

/**
 * Express middleware that lets in only a valid key, and sets `req.apiKey`. The client's address is `req.ip`, which
 * follows the app's `trust proxy` setting.
 *
 * @example
 * app.get("/orders", requireKey(keys, { scopes: ["orders:read"] }), (req, res) => res.json(req.apiKey?.auth));
 */
export function requireKey<Scope extends string>(
  keys: KeyVerifier<Scope, unknown>,
  options: GuardOptions<NoInfer<Scope>, Request> = {},
): Middleware {
  const decide = createGate(keys, options, (request) => request.ip);

  async function admit(request: Request, response: Response): Promise<boolean> {
    finished(response, trackRequest(request));
    const decision = await decide(request, request);
    const { headers } = "answer" in decision ? decision.answer : decision;
    for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
    if ("answer" in decision) {
      response.status(decision.answer.status).end(decision.answer.body ?? undefined);
      return false;
    }
    request.apiKey = decision.verified as VerifiedKey;
    return true;
  }

  // Express 4 does not catch a rejected promise.
  return (request, response, next) => {
    admit(request as Request, response).then(
      (isAdmitted) => isAdmitted && next(),
      (error: unknown) => next(asServerError(error)),
    );
  };
}

/**
 * Express middleware that answers under the portal's `basePath`, and passes other requests on. Put it after your
 * session middleware: the portal's `user` gets `req` as its second argument.
 *
 * @example
 * app.use(servePortal(portal));
 */
export function servePortal<Incoming extends Request = Request>(portal: Portal<Incoming>): Middleware {
  checkPortal(portal);

  async function answer(request: Incoming, response: Response): Promise<void> {
    const { originalUrl: url, protocol, body: parsed, ip } = request;
    const web = toWebRequest({ raw: request, url, protocol, host: request.headers.host, body: parsed });
    const answered = await portal.fetch(web, { ip, context: request });
    const { headers, body } = await readAnswer(answered);
    for (const [name, value] of headers) response.setHeader(name, value);
    response.status(answered.status).end(body);
  }

  return (request, response, next) => {
    if (!portal.matches(pathOf(request.originalUrl))) return next();
    answer(request as unknown as Incoming, response).catch((error: unknown) => next(asServerError(error)));
  };
}
