import { type Plugin, type PluginParts, PylonError, type Route } from "../../runtime/plugin-kit.js";
import { Directory } from "./directory.js";
import { orgEntityNames, orgStorage } from "./entities.js";
import { inviteRoutes } from "./invite-routes.js";
import { Invites } from "./invites.js";
import { memberRoutes } from "./member-routes.js";
import { orgRoutes } from "./org-routes.js";
import { organizationRules } from "./rules.js";

function switchedOff({ method, path, summary }: Route): Route {
  const handle = (): never => {
    throw new PylonError("ORG_NOT_CONFIGURED", "This app manages organizations itself: auth.org.disabled is set.");
  };
  return { method, path, summary, access: "visitor", handle };
}

export const organizations: Plugin<unknown, Directory> = {
  name: "organizations",
  configSchema: { type: "object", additionalProperties: false },
  impliedBy: (manifest) => (manifest.entities ?? []).some(({ name }) => name === orgEntityNames(manifest).member),
  storage: orgStorage,
  start(host): PluginParts<Directory> {
    const directory = new Directory(host);
    const routes = [orgRoutes, memberRoutes, inviteRoutes].flatMap((build) => build(host, directory));
    const isSwitchedOff = host.manifest.auth?.org?.disabled;
    return {
      api: directory,
      routes: isSwitchedOff ? routes.map(switchedOff) : routes,
      // An app that manages organizations itself has rules of its own.
      hooks: isSwitchedOff ? {} : organizationRules(host, directory),
      onAccountReclaimed: (tx, userId) => new Invites(host, directory).withdrawSentBy(tx, userId),
      isInvited: async (sql, invitee) => !isSwitchedOff && new Invites(host, directory).isOpenFor(sql, invitee),
      roleIn: async (userId, orgId) => (await directory.membership(host.db.sql, orgId, userId))?.role ?? null,
    };
  },
};
