import { invalid, PylonError, type Sql } from "../../../../runtime/plugin-kit.js";
import type { ImportOptions } from "../../../../schema/generated/key-import.js";
import { isAlive } from "../../rules/status.js";
import type { Needs } from "../dependencies.js";
import type { Draft } from "./draft.js";

const IF_ORGANIZATION =
  'If Better Auth gave the key to an organization, import it with "references" (--references organization).';

function ownerOf({ row }: Draft): string {
  return JSON.stringify([row.serviceRole ?? row.userId, row.orgId]);
}

/** Checks that each imported key has an owner who stands, once for each owner. */
export class OwnerChecks {
  private readonly memberIds = new Map<string, Promise<string | null>>();
  private readonly standsInApp = new Map<string, boolean>();
  /** Better Auth keeps users' ids and organizations' in one column. */
  private readonly mayBeOrganizations: boolean;
  private isAnyUnchecked = false;

  constructor(
    private readonly deps: Needs<"owners" | "policies" | "now">,
    { preset, references }: ImportOptions,
  ) {
    this.mayBeOrganizations = preset === "better-auth" && references === undefined;
  }

  /** Before the transaction begins, since the app's callback may need the same connection. */
  async askApp(drafts: Draft[]): Promise<void> {
    const { owners, now } = this.deps;
    if (!owners.askApp) return;
    for (const draft of drafts) {
      const { row } = draft;
      if (row.serviceRole !== null || !isAlive(row, now()) || this.standsInApp.has(ownerOf(draft))) continue;
      this.standsInApp.set(ownerOf(draft), (await owners.askApp(row.userId, row.orgId)) !== undefined);
    }
  }

  isUnknownToApp(draft: Draft): boolean {
    return this.standsInApp.get(ownerOf(draft)) === false;
  }

  /** For each attempt at the transaction, whose reads are its own. */
  reset(): void {
    this.memberIds.clear();
  }

  /** Gives the membership that the key is tied to, or throws. */
  require(sql: Sql, draft: Draft): Promise<string | null> {
    const memberId = this.memberIds.get(ownerOf(draft)) ?? this.read(sql, draft);
    this.memberIds.set(ownerOf(draft), memberId);
    return memberId;
  }

  warnings(): string[] {
    if (!this.mayBeOrganizations || !this.isAnyUnchecked) return [];
    return [
      `"referenceId" was taken for a user's id, which nothing here can check. ${IF_ORGANIZATION} ` +
        "Otherwise --references user says so.",
    ];
  }

  private async read(sql: Sql, draft: Draft): Promise<string | null> {
    const { owners } = this.deps;
    const { userId, orgId, serviceRole } = draft.row;
    if (serviceRole !== null) return owners.requireOrganization(sql, String(orgId), serviceRole).then(() => null);
    if (this.mayBeOrganizations && this.isUnknownToApp(draft))
      throw invalid(`The "owner" callback knows no such user. ${IF_ORGANIZATION}`);
    this.isAnyUnchecked ||= !owners.askApp && !this.deps.policies;
    try {
      return (await owners.requireOwner(sql, userId, orgId)).memberId;
    } catch (error) {
      const isNoUser = error instanceof PylonError && error.code === "USER_NOT_FOUND";
      throw isNoUser && this.mayBeOrganizations ? invalid(`${error.message} ${IF_ORGANIZATION}`) : error;
    }
  }
}
