import { invalid, isRecord, originsProblem, refuseUnknownNames } from "../../../runtime/plugin-kit.js";
import { BasePath } from "../../../runtime/server-kit.js";
import { LOOK_OPTIONS, type PortalLook } from "./look.js";

type Awaitable<Value> = Value | Promise<Value>;

/**
 * Who is signed in to the app.
 *
 * @example
 * const user: PortalUser = { userId: "user-1", orgId: "org-1", orgName: "Acme" };
 */
export interface PortalUser {
  userId: string;
  /** The organization that they are acting in. */
  orgId?: string | null | undefined;
  orgName?: string | null | undefined;
  /** Stands in for the option of the same name. */
  returnUrl?: string | null | undefined;
}

/**
 * `Context` is whatever is given to `fetch` as `context`. With `servePortal` it is the framework's own request.
 *
 * @example
 * const options: PortalOptions = { basePath: "/settings/api-keys", name: "Acme", user: () => null };
 */
export interface PortalOptions<Context = unknown> extends PortalLook {
  /** Where the page is, such as `/settings/api-keys`. A segment such as `:org` matches any, and is passed to `user`. */
  basePath: string;
  /** Who sent the request, by the app's own sign-in, or null for nobody. */
  user(
    request: Request,
    context: Context,
    params: Readonly<Record<string, string | undefined>>,
  ): Awaitable<PortalUser | null | undefined>;
  /** Names by user id, for up to 100 of the organization's members. The id is shown for any that has none. */
  displayNames?:
    | ((userIds: string[], within: { orgId: string }) => Awaitable<Record<string, string | null | undefined>>)
    | undefined;
  /** The origin that browsers see, if a proxy hides it from the app. */
  origin?: string | undefined;
}

const OPTION_NAMES = ["basePath", "user", "displayNames", "origin", ...LOOK_OPTIONS];

/** Checks all but the look, and gives the base path. */
export function checkPortalOptions<Context>(options: PortalOptions<Context>): BasePath {
  if (!isRecord(options)) throw invalid('createPortal needs options, with "basePath" and "user".');
  refuseUnknownNames(options, OPTION_NAMES, "createPortal has no option");
  const { user, displayNames, origin } = options;
  if (typeof user !== "function") {
    throw invalid('"user" must be a function that gives a request\'s { userId, orgId }, or null for nobody.');
  }
  if (displayNames !== undefined && typeof displayNames !== "function") {
    throw invalid('"displayNames" must be a function from a list of user ids to { [userId]: name }.');
  }
  if (origin !== undefined && (typeof origin !== "string" || originsProblem("origin", [origin]))) {
    throw invalid('"origin" must be an origin like https://app.example.com, with no path or wildcard.');
  }
  const basePath = BasePath.parse(options.basePath);
  if (basePath) return basePath;
  throw invalid(
    '"basePath" must be a path like /settings/api-keys or /orgs/:org/keys, with no origin, query, wildcard or empty segment.',
  );
}
