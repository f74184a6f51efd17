import type { Metadata } from "next";
import type { ReactNode } from "react";
import { InviteForm, MemberActions } from "@/components/organization-forms";
import { APP_ORIGIN } from "@/lib/settings";
import { requireMember } from "@/lib/viewer";

export const metadata: Metadata = { title: "Team" };

export default async function TeamPage(): Promise<ReactNode> {
  const { user: viewer, org, isAdmin } = await requireMember();
  const invitations = org.invitations.filter(({ status, expiresAt }) => status === "pending" && expiresAt > new Date());
  return (
    <>
      <h1>Team</h1>
      <p className="muted">A change of role reaches a member's API keys on their next request.</p>
      <div className="card">
        <table>
          <thead>
            <tr>
              <th>Name</th>
              <th>Role</th>
              <td />
            </tr>
          </thead>
          <tbody>
            {org.members.map(({ id, userId, user, role }) => (
              <tr key={id}>
                <td>
                  {user.name}
                  <br />
                  <span className="muted">{user.email}</span>
                </td>
                <td>
                  <span className="badge">{role}</span>
                </td>
                <td>
                  {isAdmin && userId !== viewer.id && role !== "owner" && (
                    <MemberActions id={id} organizationId={org.id} role={role} />
                  )}
                </td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {isAdmin && (
        <div className="card">
          <h2>Invite a member</h2>
          <p className="muted">This app sends no mail, so pass the link on yourself.</p>
          {invitations.map(({ id, email }) => (
            <label key={id}>
              Invitation link for {email} <input readOnly value={`${APP_ORIGIN}/invitations/${id}`} />
            </label>
          ))}
          <InviteForm organizationId={org.id} />
        </div>
      )}
    </>
  );
}
