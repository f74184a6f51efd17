import { fileURLToPath } from "node:url";
import express, { type Express, type NextFunction, type Request, type Response } from "express";
import helmet from "helmet";
import { servePortal } from "pylon-api-keys/express";
import { portal } from "./keys.js";
import { latestOrders } from "./orders.js";
import { account } from "./routes/account.js";
import { api } from "./routes/api.js";
import { team } from "./routes/team.js";
import { asUser, loadUser, refuseForeignForms } from "./sessions.js";
import { APP_ORIGIN, IS_HTTPS, PROXY_HOPS } from "./settings.js";

const folder = (name: string): string => fileURLToPath(new URL(`../${name}`, import.meta.url));

export const app: Express = express();
app.set("trust proxy", PROXY_HOPS);
app.set("views", folder("views"));
app.set("view engine", "ejs");
app.locals.origin = APP_ORIGIN;

app.use(
  helmet({
    contentSecurityPolicy: { directives: { styleSrc: ["'self'"], upgradeInsecureRequests: IS_HTTPS ? [] : null } },
    // Under Helmet's default, a browser would not name the origin of our own forms.
    referrerPolicy: { policy: "same-origin" },
  }),
);
app.use(express.static(folder("public")));

// Programs, with a key.
app.use("/api", api);

// People, with a session. The body is read first, so that holding it open cannot outlast a demotion.
app.use(express.urlencoded(), loadUser);
app.use(servePortal(portal));
app.use(refuseForeignForms, account);
app.use("/team", team);
app.get(
  "/",
  asUser((user, _req, res) => res.render("orders", { orders: latestOrders(user.orgId) })),
);
app.get(
  "/api-keys",
  asUser((_user, _req, res) => res.render("api-keys")),
);

app.use((_req, res) => res.status(404).render("problem", { message: "There is no such page." }));

app.use((error: Error & { status?: number }, req: Request, res: Response, _next: NextFunction) => {
  const status = error.status && error.status < 500 ? error.status : 500;
  if (status === 500) console.error(error);
  const message = status === 500 ? "Something went wrong on our side." : "The request could not be read.";
  if (req.path.startsWith("/api/")) res.status(status).json({ error: { message } });
  else res.status(status).render("problem", { message });
});
