import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { CreateKeyRequest, IssuedKey, KeyExpiry, ScopeInfo } from "../../../../../../schema/generated/keys.js";
import { useAction, useLoad } from "../../ui/hooks.js";
import {
  Button,
  Card,
  EmptyState,
  ErrorNotice,
  Form,
  LinkButton,
  Loaded,
  orgName,
  PageHeader,
  Select,
} from "../../ui/index.js";
import { NewSecret } from "../common/new-secret.js";
import { withoutRow } from "../common/scopes.js";
import { CANNOT_CREATE } from "../common/wording.js";
import { useShell } from "../shell.js";
import { changesOf, type Draft, draftOf } from "./draft.js";
import { ExpiryFields } from "./expiry-fields.js";
import { AdvancedFields, LabelFields, OriginsField } from "./key-fields.js";
import { type Kind, KindPicker } from "./kind-picker.js";
import { ScopePicker } from "./scope-picker.js";

interface Choices {
  /** All that the user may grant, whether or not a key could use it. */
  scopes: ScopeInfo[];
  roles: string[];
  expiry: KeyExpiry;
}

function KeyForm({ scopes, roles, expiry, onIssued }: Choices & { onIssued(key: IssuedKey): void }): VNode {
  const { org, isManager, api, links } = useShell();
  const [draft, setDraft] = useState(() => draftOf(expiry));
  const [kind, setKind] = useState<Kind>("personal");
  const [role, setRole] = useState(roles.includes("member") ? "member" : (roles.at(-1) ?? ""));
  const change = (fields: Partial<Draft>): void => setDraft((before) => ({ ...before, ...fields }));
  const publishable = scopes.filter((info) => info.publishable);
  const serviceRole = kind === "service" ? role : undefined;
  const usable = useLoad(() => api.scopes({ orgId: org?.id, serviceRole, usable: true }), [serviceRole]);
  const offered = kind === "publishable" ? { ...usable, data: publishable } : usable;
  // A scope that was ticked for another kind or role may not be on offer for this one.
  const chosen = draft.scopes.filter((ticked) => offered.data?.some(({ scope }) => scope === withoutRow(ticked)));

  const create = useAction(async () => {
    if (chosen.length === 0) throw new Error("Choose at least one scope, so that the key can do something.");
    const fields = changesOf({ ...draft, scopes: chosen }, Date.now()) as CreateKeyRequest;
    const identity = { personal: {}, service: { service: { role } }, publishable: { type: "publishable" as const } };
    const request = { ...fields, ...identity[kind], orgId: org?.id ?? null };
    onIssued(await api.create(request));
  });

  function changeKind(next: Kind): void {
    setKind(next);
    if (next !== "publishable") change({ allowedOrigins: "" });
  }

  const kinds: Kind[] = ["personal"];
  if (roles.length > 0) kinds.push("service");
  if (isManager && publishable.length > 0) kinds.push("publishable");
  const ceiling = { personal: "you", service: "its role", publishable: "a visitor" }[kind];
  return (
    <Form onSubmit={create.run}>
      <Card title="Details">
        <LabelFields draft={draft} change={change} />
        {kinds.length > 1 && <KindPicker kinds={kinds} value={kind} onValue={changeKind} />}
        {kind === "service" && (
          <Select
            label="Role"
            options={roles.map((value) => ({ value, label: value }))}
            value={role}
            onValue={setRole}
          />
        )}
        {kind === "publishable" && <OriginsField draft={draft} change={change} />}
        <ExpiryFields draft={draft} change={change} />
      </Card>
      <Card
        title="Scopes"
        description={`Tick only what it needs. It can never do more than ${ceiling} may, and scopes cannot be added later.`}
      >
        <Loaded from={offered}>
          {(list) => <ScopePicker offered={list} chosen={chosen} onChange={(ticked) => change({ scopes: ticked })} />}
        </Loaded>
      </Card>
      <AdvancedFields draft={draft} change={change} />
      <ErrorNotice error={create.error} />
      <div class="row">
        <Button type="submit" variant="primary" isBusy={create.isBusy || usable.isLoading}>
          Create key
        </Button>
        <LinkButton href={links.keys}>Cancel</LinkButton>
      </div>
    </Form>
  );
}

export function CreateKey(): VNode {
  const { org, isManager, canCreate, hasOrgSwitcher, api, links, serviceRoles } = useShell();
  const [issued, setIssued] = useState<IssuedKey>();
  const choices = useLoad(async (): Promise<Choices> => {
    const [scopes, expiry, roles] = await Promise.all([
      api.scopes({ orgId: org?.id }),
      api.expiry(),
      org && isManager ? serviceRoles(org.id) : [],
    ]);
    return { scopes, expiry, roles };
  }, []);

  if (issued) return <NewSecret issued={issued} />;
  return (
    <div class="key-view key-narrow">
      <PageHeader
        title="Create a key"
        back={{ href: links.keys, label: "API keys" }}
        description={
          org
            ? `It will work in ${orgName(org.name)}, and in no other organization.`
            : hasOrgSwitcher && "It will reach no organization's data."
        }
      />
      {canCreate ? (
        <Loaded from={choices}>{(loaded) => <KeyForm {...loaded} onIssued={setIssued} />}</Loaded>
      ) : (
        <EmptyState title="You cannot create keys">{CANNOT_CREATE}</EmptyState>
      )}
    </div>
  );
}
