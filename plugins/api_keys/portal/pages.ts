import type { Route } from "../../../runtime/plugin-kit.js";
import type { PortalLook } from "./look.js";
import type { Visitors } from "./visitors.js";

/** The page and its files. */
export function portalPages(_look: PortalLook, _visitors: Visitors): Route[] {
  return [];
}
