import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { KeyStatus, ListKeysQuery } from "../../../../../../schema/generated/keys.js";
import { useLoad } from "../../ui/hooks.js";
import { Button, EmptyState, Field, Icon, LinkButton, Loaded, orgName, PageHeader, Select } from "../../ui/index.js";
import { formatCount } from "../common/format.js";
import { withoutSecret } from "../common/mask.js";
import { useNames } from "../common/names.js";
import { RevokeDialog } from "../common/revoke-dialog.js";
import { Segments } from "../common/segments.js";
import { DORMANT_DAYS } from "../common/status.js";
import { CANNOT_CREATE } from "../common/wording.js";
import { useShell } from "../shell.js";
import { KeyTable } from "./key-table.js";

const PAGE_SIZE = 20;
const SEARCH_DEBOUNCE_MS = 200;
const NO_FILTERS = { q: "", tag: "", status: "", isMine: false };
const STATUSES = [
  { value: "", label: "All but revoked" },
  { value: "active", label: "Active" },
  { value: "disabled", label: "Paused" },
  { value: "dormant", label: `Unused for ${DORMANT_DAYS} days` },
  { value: "expired", label: "Expired" },
  { value: "revoked", label: "Revoked" },
];
const OWNERS = [
  { value: false, label: "Organization" },
  { value: true, label: "Yours" },
];

type Filters = typeof NO_FILTERS;

function queryOf({ q, tag, status, isMine }: Filters, userId: string): ListKeysQuery {
  return {
    q: withoutSecret(q),
    tag: withoutSecret(tag),
    userId: isMine ? userId : undefined,
    ...(status === "dormant" ? { unusedDays: DORMANT_DAYS } : { status: (status || undefined) as KeyStatus }),
  };
}

function FirstKey(): VNode {
  const { org, hasOrgSwitcher, links, canCreate } = useShell();
  if (!canCreate) return <EmptyState title="No API keys">{CANNOT_CREATE}</EmptyState>;
  const action = (
    <LinkButton variant="primary" href={links.createKey}>
      Create your first key
    </LinkButton>
  );
  return (
    <EmptyState title="No API keys yet" action={action}>
      <p>A key lets a script or a server call the API for you.</p>
      <ol class="key-steps">
        {hasOrgSwitcher && !org && <li>For a team's data, choose or create its organization at the top.</li>}
        <li>Name it, and tick only what it needs.</li>
        <li>Copy it. It is shown once.</li>
        <li>Try it with the curl line that comes with it.</li>
      </ol>
    </EmptyState>
  );
}

export function KeyList(): VNode {
  const { userId, org, isManager, canCreate, hasOrgSwitcher, api, links } = useShell();
  const names = useNames(org?.id);
  const [typed, setTyped] = useState(NO_FILTERS);
  // `cursors` holds the start of each page after the first, up to the one that is shown.
  const [view, setView] = useState({ filters: NO_FILTERS, cursors: [] as string[] });
  const [selectedIds, select] = useState<string[]>([]);
  const [isRevoking, setRevoking] = useState(false);
  const { filters, cursors } = view;
  const filter = (change: Partial<Filters>): void => setTyped((before) => ({ ...before, ...change }));

  useEffect(() => {
    if (typed === filters) return undefined;
    const isTyping = typed.q !== filters.q || typed.tag !== filters.tag;
    const timer = setTimeout(() => setView({ filters: typed, cursors: [] }), isTyping ? SEARCH_DEBOUNCE_MS : 0);
    return () => clearTimeout(timer);
  }, [typed, filters]);

  const page = useLoad(async () => {
    select([]);
    const query = queryOf(filters, userId);
    const found = await api.list({ ...query, orgId: org?.id, limit: PAGE_SIZE, after: cursors.at(-1) });
    // The last keys of a later page were revoked.
    if (found.items.length === 0 && cursors.length > 0) setView({ filters, cursors: cursors.slice(0, -1) });
    return { ...found, isFiltered: Object.values(query).some(Boolean) };
  }, [view]);
  const selected = page.data?.items.filter(({ id }) => selectedIds.includes(id)) ?? [];
  const setCursors = (starts: string[]): void => setView({ filters, cursors: starts });

  const ownKeys = hasOrgSwitcher ? "All of your own keys." : "Keys let your scripts and servers call the API as you.";

  return (
    <div class="key-view">
      <PageHeader
        title="API keys"
        description={org ? `${isManager ? "All keys" : "Your keys"} in ${orgName(org.name)}.` : ownKeys}
        actions={
          canCreate && (
            <LinkButton variant="primary" href={links.createKey}>
              <Icon name="plus" />
              Create key
            </LinkButton>
          )
        }
      />
      <search class="key-filters">
        <Field
          label="Search keys"
          hideLabel
          type="search"
          placeholder="Search by name or last 4 characters"
          maxLength={200}
          value={typed.q}
          onValue={(q) => filter({ q })}
        />
        <Field
          label="Tag"
          hideLabel
          placeholder="Tag"
          maxLength={64}
          value={typed.tag}
          onValue={(tag) => filter({ tag })}
        />
        <Select
          label="Status"
          hideLabel
          options={STATUSES}
          value={typed.status}
          onValue={(status) => filter({ status })}
        />
        {isManager && (
          <Segments label="Whose keys" options={OWNERS} value={typed.isMine} onValue={(isMine) => filter({ isMine })} />
        )}
      </search>
      <Loaded from={page}>
        {({ items, next, isFiltered }) => {
          if (items.length === 0 && !isFiltered) return <FirstKey />;
          if (items.length === 0) {
            const clear = <Button onClick={() => setTyped(NO_FILTERS)}>Clear filters</Button>;
            return <EmptyState icon="search" title="No keys match" action={clear} />;
          }
          return (
            <div class="key-sheet" aria-busy={page.isLoading}>
              <KeyTable records={items} names={names} selectedIds={selectedIds} onSelect={select} />
              <div class="key-sheet-foot key-spread">
                <div class="row">
                  <span class="muted" role="status">
                    {selected.length > 0 ? `${selected.length} selected` : formatCount(items.length, "key")}
                    {(next || cursors.length > 0) && ` on page ${cursors.length + 1}`}
                  </span>
                  {selected.length > 0 && (
                    <Button small variant="danger" onClick={() => setRevoking(true)}>
                      Revoke selected
                    </Button>
                  )}
                </div>
                {(next || cursors.length > 0) && (
                  <div class="row">
                    <Button
                      small
                      isBusy={cursors.length === 0 || page.isLoading}
                      onClick={() => setCursors(cursors.slice(0, -1))}
                    >
                      Previous
                    </Button>
                    <Button
                      small
                      isBusy={!next || page.isLoading}
                      onClick={() => next && setCursors([...cursors, next])}
                    >
                      Next
                    </Button>
                  </div>
                )}
              </div>
            </div>
          );
        }}
      </Loaded>
      {isRevoking && <RevokeDialog records={selected} onRevoked={page.reload} onClose={() => setRevoking(false)} />}
    </div>
  );
}
