import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { keyIdIn } from "../../keys/index.js";
import { useAction } from "../../ui/hooks.js";
import { Button, Confirm, Dialog, ErrorNotice, Field, Icon, orgName, toast } from "../../ui/index.js";
import { api } from "../api.js";
import { capitalized, initialOf } from "../format.js";
import { links, navigate } from "../router.js";
import { useSession } from "../session.js";

const PERSONAL = "Personal account";

/** A key's page belongs to the organization that was just left. */
function leaveKeyPage(): void {
  if (keyIdIn(location.hash)) navigate(links.keys);
}

export function CreateOrg({ onClose }: { onClose(): void }): VNode {
  const { switchOrg } = useSession();
  const [name, setName] = useState("");
  async function create(): Promise<void> {
    await switchOrg((await api.orgs.create(name)).id);
    leaveKeyPage();
    toast("Organization created");
  }
  return (
    <Confirm title="New organization" confirmLabel="Create organization" onConfirm={create} onClose={onClose}>
      <p class="muted">You will be its owner. A key made in an organization works only there.</p>
      <Field label="Organization name" autocomplete="organization" required value={name} onValue={setName} />
    </Confirm>
  );
}

function ChooseOrg({ onClose, onCreate }: { onClose(): void; onCreate(): void }): VNode {
  const { org, orgs, switchOrg } = useSession();
  const choose = useAction(async (id: string | null) => {
    await switchOrg(id);
    leaveKeyPage();
    onClose();
  });
  const choices = [
    ...orgs.map(({ id, name, role }) => ({ id, name: orgName(name), detail: capitalized(role ?? "") })),
    { id: null, name: PERSONAL, detail: "No organization" },
  ];
  return (
    <Dialog title="Switch organization" onClose={onClose}>
      <div class="stack">
        <ul class="org-list">
          {choices.map(({ id, name, detail }) => {
            const isCurrent = id === (org?.id ?? null);
            return (
              <li key={id}>
                <button
                  type="button"
                  class="org-choice"
                  aria-current={isCurrent || undefined}
                  onClick={() => choose.run(id)}
                >
                  <span class="avatar" aria-hidden="true">
                    {id === null ? <Icon name="person" /> : initialOf(name)}
                  </span>
                  <span class="heading">
                    <strong>{name}</strong>
                    <span class="muted">{detail}</span>
                  </span>
                  {isCurrent && <Icon name="check" />}
                </button>
              </li>
            );
          })}
        </ul>
        <ErrorNotice error={choose.error} />
        <div class="dialog-actions">
          <Button onClick={onClose}>Cancel</Button>
          <Button variant="primary" onClick={onCreate}>
            <Icon name="plus" />
            New organization
          </Button>
        </div>
      </div>
    </Dialog>
  );
}

export function OrgSwitcher(): VNode {
  const { org } = useSession();
  const [dialog, setDialog] = useState<"choose" | "create">();
  const close = (): void => setDialog(undefined);
  return (
    <div class="switcher">
      <Button aria-haspopup="dialog" onClick={() => setDialog("choose")}>
        <span class="visually-hidden">Organization: </span>
        <span class="truncated">{org ? orgName(org.name) : PERSONAL}</span>
        <Icon name="expand" />
      </Button>
      {dialog === "choose" && <ChooseOrg onClose={close} onCreate={() => setDialog("create")} />}
      {dialog === "create" && <CreateOrg onClose={close} />}
    </div>
  );
}
