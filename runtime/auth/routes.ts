import { schemas } from "../../schema/generated/auth.js";
import { type Route, route } from "../http/route.js";
import type { Host } from "../plugin.js";
import { codeRoutes } from "./code-routes.js";
import { guestRoutes } from "./guest-routes.js";
import { passwordChangeRoute } from "./password-change.js";
import { passwordRoutes } from "./password-routes.js";
import { sessionRoutes } from "./session-routes.js";

export function authRoutes(host: Host): Route[] {
  return [
    route({
      method: "GET",
      path: "/api/auth/methods",
      summary: "The ways to sign in, for a sign-in page",
      access: "open",
      response: schemas.SignInMethods,
      handle: () => ({ password: true, magic: host.mail.isConfigured, signup: host.users.signUp.isOpen }),
    }),
    ...passwordRoutes(host),
    passwordChangeRoute(host),
    ...codeRoutes(host),
    ...guestRoutes(host),
    ...sessionRoutes(host),
  ];
}
