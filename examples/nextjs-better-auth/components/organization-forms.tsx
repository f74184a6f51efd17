"use client";

import type { ReactNode } from "react";
import { authClient } from "@/lib/auth-client";
import { AuthForm } from "./auth-form";

const { organization } = authClient;

export function CreateOrganizationForm(): ReactNode {
  return (
    <AuthForm
      className="stack"
      next="/"
      send={(field) => organization.create({ name: field("name"), slug: crypto.randomUUID() })}
    >
      <label>
        New organization <input name="name" autoComplete="organization" required />
      </label>
      <button type="submit" className="primary">
        Create organization
      </button>
    </AuthForm>
  );
}

export function OpenOrganizationButton({ id, name }: { id: string; name: string }): ReactNode {
  return (
    <AuthForm className="stack" next="/" send={() => organization.setActive({ organizationId: id })}>
      <button type="submit">{name}</button>
    </AuthForm>
  );
}

export function InviteForm({ organizationId }: { organizationId: string }): ReactNode {
  return (
    <AuthForm
      className="stack"
      next="/team"
      send={(field) => organization.inviteMember({ organizationId, email: field("email"), role: "member" })}
    >
      <label>
        Email <input name="email" type="email" required />
      </label>
      <button type="submit" className="primary">
        Invite
      </button>
    </AuthForm>
  );
}

export function AcceptInvitationButton({ invitationId }: { invitationId: string }): ReactNode {
  return (
    <AuthForm className="stack" next="/" send={() => organization.acceptInvitation({ invitationId })}>
      <button type="submit" className="primary">
        Accept invitation
      </button>
    </AuthForm>
  );
}

/** Neither needs to tell the keys: the `pylonKeys` plugin follows roles and removals. */
export function MemberActions(member: { id: string; organizationId: string; role: string }): ReactNode {
  const { id, organizationId } = member;
  const role = member.role === "admin" ? "member" : "admin";
  return (
    <div className="actions">
      <AuthForm next="/team" send={() => organization.updateMemberRole({ organizationId, memberId: id, role })}>
        <button type="submit">Make {role}</button>
      </AuthForm>
      <AuthForm next="/team" send={() => organization.removeMember({ organizationId, memberIdOrEmail: id })}>
        <button type="submit" className="danger">
          Remove
        </button>
      </AuthForm>
    </div>
  );
}
