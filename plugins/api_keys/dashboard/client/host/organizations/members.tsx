import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Member, OrgSummary } from "../../../../../../schema/generated/organizations.js";
import { useLoad } from "../../ui/hooks.js";
import {
  Badge,
  Button,
  type Column,
  Confirm,
  EmptyState,
  Field,
  Loaded,
  orgName,
  PageHeader,
  RelativeTime,
  Select,
  Table,
  toast,
} from "../../ui/index.js";
import { api } from "../api.js";
import { capitalized, initialOf, roleOptions } from "../format.js";
import { useSession } from "../session.js";
import { Invites } from "./invites.js";
import { Pager, usePages } from "./pager.js";
import { CreateOrg } from "./switcher.js";

const SEARCH_DEBOUNCE_MS = 200;

interface ChangeProps {
  org: OrgSummary;
  member: Member;
  onChanged(): void;
  onClose(): void;
}

function nameOf({ email, user_id }: Member): string {
  return email ?? user_id;
}

function ChangeRole({ org, member, roles, onChanged, onClose }: ChangeProps & { roles: string[] }): VNode {
  const { refresh } = useSession();
  const [role, setRole] = useState(member.role ?? "member");
  async function save(): Promise<void> {
    await api.orgs.setRole(org.id, member.user_id, role);
    await refresh();
    onChanged();
    toast("Role changed");
  }
  const hint = "Owners and admins manage members and see all of the organization's keys.";
  return (
    <Confirm title="Change role" confirmLabel="Save role" onConfirm={save} onClose={onClose}>
      <p class="muted">The keys of {nameOf(member)} follow the new role at once.</p>
      <Select label="Role" hint={hint} options={roleOptions(roles)} value={role} onValue={setRole} />
    </Confirm>
  );
}

function Remove({ org, member, onChanged, onClose }: ChangeProps): VNode {
  const { user, refresh } = useSession();
  const isLeaving = member.user_id === user.id;
  async function remove(): Promise<void> {
    await api.orgs.removeMember(org.id, member.user_id);
    if (isLeaving) await refresh();
    else onChanged();
    toast(isLeaving ? `You left ${orgName(org.name)}` : "Member removed");
  }
  const title = isLeaving ? `Leave ${orgName(org.name)}?` : `Remove ${nameOf(member)}?`;
  return (
    <Confirm
      danger
      title={title}
      confirmLabel={isLeaving ? "Leave organization" : "Remove member"}
      onConfirm={remove}
      onClose={onClose}
    >
      <p class="muted">
        {isLeaving ? "Your" : "Their"} keys for this organization stop working at once. Joining again takes a new
        invite.
      </p>
    </Confirm>
  );
}

function Team({ org }: { org: OrgSummary }): VNode {
  const { user, role, isManager } = useSession();
  const [typed, setTyped] = useState("");
  const [q, search] = useState("");
  useEffect(() => {
    const timer = setTimeout(() => search(typed), SEARCH_DEBOUNCE_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  const details = useLoad(() => api.orgs.get(org.id), [org.id]);
  const team = usePages((range) => api.orgs.members(org.id, { ...range, q }), `${org.id} ${q}`);
  const [change, setChange] = useState<{ kind: "role" | "remove"; member: Member }>();
  const mayManageRole = (other: string | null): boolean => (other === "owner" ? role === "owner" : isManager);
  const roles = details.data?.roles.filter(mayManageRole) ?? [];
  const dialog = { org, onChanged: team.reload, onClose: () => setChange(undefined) };

  const columns: Column<Member>[] = [
    {
      label: "Member",
      cell: (member) => (
        <div class="person">
          <span class="avatar" aria-hidden="true">
            {initialOf(nameOf(member))}
          </span>
          <strong>{nameOf(member)}</strong>
          {member.user_id === user.id && <Badge tone="info">You</Badge>}
        </div>
      ),
      class: "cell-title",
    },
    { label: "Role", cell: (member) => capitalized(member.role ?? "none") },
    { label: "Joined", cell: (member) => <RelativeTime value={member.joined_at} fallback="Unknown" /> },
    {
      label: "Actions",
      hideLabel: true,
      class: "cell-actions",
      cell: (member) =>
        (mayManageRole(member.role) || member.user_id === user.id) && (
          <>
            {mayManageRole(member.role) && (
              <Button
                small
                aria-label={`Change role of ${nameOf(member)}`}
                onClick={() => setChange({ kind: "role", member })}
              >
                Change role
              </Button>
            )}
            <Button
              small
              aria-label={member.user_id === user.id ? undefined : `Remove ${nameOf(member)}`}
              onClick={() => setChange({ kind: "remove", member })}
            >
              {member.user_id === user.id ? "Leave" : "Remove"}
            </Button>
          </>
        ),
    },
  ];

  return (
    <>
      <PageHeader
        title="Members"
        description={`The people in ${orgName(org.name)}. A key never does more than its owner's role allows.`}
      />
      <Loaded from={details}>
        {() => (
          <>
            <search>
              <Field
                label="Search members"
                hideLabel
                type="search"
                placeholder="Search by address"
                maxLength={200}
                value={typed}
                onValue={setTyped}
              />
            </search>
            <Loaded from={team}>
              {({ items }) =>
                items.length === 0 ? (
                  <EmptyState icon="search" title="No members match" />
                ) : (
                  <Table label="Members" columns={columns} rows={items} rowKey={(member) => member.user_id} />
                )
              }
            </Loaded>
            <Pager label="Pages of members" pages={team} />
            {isManager && <Invites orgId={org.id} roles={roles} />}
          </>
        )}
      </Loaded>
      {change?.kind === "role" && <ChangeRole {...dialog} member={change.member} roles={roles} />}
      {change?.kind === "remove" && <Remove {...dialog} member={change.member} />}
    </>
  );
}

export function Members(): VNode {
  const { org } = useSession();
  const [isCreating, setIsCreating] = useState(false);
  if (org) return <Team org={org} />;
  const action = (
    <Button variant="primary" onClick={() => setIsCreating(true)}>
      New organization
    </Button>
  );
  return (
    <>
      <PageHeader title="Members" />
      <EmptyState icon="people" title="Work with a team" action={action}>
        A personal account has no members. Create an organization to invite people and give them roles.
      </EmptyState>
      {isCreating && <CreateOrg onClose={() => setIsCreating(false)} />}
    </>
  );
}
