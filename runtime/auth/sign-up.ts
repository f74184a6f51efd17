import type { Manifest } from "../../schema/generated/manifest.js";
import type { Sql } from "../db/sql.js";
import type { Entity } from "../entities/entity.js";
import type { WriteHooks } from "../entities/store.js";
import { type Denial, denial, enforce } from "../errors.js";
import type { Applicant, Invitee } from "./applicant.js";

export const SIGNUP_DISABLED = denial(
  "SIGNUP_DISABLED",
  "This app is by invitation only. Open the link in your invite, or sign in to an account that you have.",
  {
    hint: "auth.allow_signup is false. An organization's owners and admins can invite, and the admin token adds users.",
  },
);

export interface InviteHooks {
  /** Whether an open invite is for this person. It may throw to say what is wrong with their token. */
  isInvited?(sql: Sql, invitee: Invitee): Promise<boolean>;
}

/** Decides who may have a new account: anyone, or with `auth.allow_signup: false` only those who were asked in. */
export class SignUp {
  readonly isOpen: boolean;

  constructor(
    manifest: Manifest,
    private readonly plugins: readonly InviteHooks[],
  ) {
    this.isOpen = manifest.auth?.allow_signup !== false;
  }

  /** The hook below has the last word. Ask beforehand only to spare the work that a refusal would waste. */
  async check(sql: Sql, { isByOperator, invitee }: Applicant): Promise<Denial | undefined> {
    if (this.isOpen || isByOperator) return undefined;
    for (const plugin of this.plugins) if (invitee && (await plugin.isInvited?.(sql, invitee))) return undefined;
    return SIGNUP_DISABLED;
  }

  /** A hook, so that it holds for every way of making a user, those of plugins and functions too. */
  hooks(user: Entity): WriteHooks {
    return {
      beforeInsert: async ({ tx, entity, caller, unconstrained, applicant }): Promise<void> => {
        if (entity !== user) return;
        enforce(await this.check(tx.sql, applicant ?? { isByOperator: caller.auth.isAdmin || unconstrained }));
      },
    };
  }
}
