

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE FUNCTION pylon_fixture.pylon_changes_since__af3d3fd71702(seen pg_snapshot) RETURNS text
    LANGUAGE plpgsql STABLE
    AS $$
     declare present pg_snapshot := pg_current_snapshot();
     begin
       if present::text = seen::text then return null; end if;
       if seen is null or pg_snapshot_xmax(present) < pg_snapshot_xmax(seen) then
         return to_json(array[present::text, '*']);
       end if;
       return to_json(present::text || array(
         select subject from pylon_changes where xid >= pg_snapshot_xmax(seen) and xid < pg_snapshot_xmax(present)
         union all
         select subject from pylon_changes where xid = any(array(select pg_snapshot_xip(seen)))
         limit 5000));
     end $$;

CREATE FUNCTION pylon_fixture.pylon_empty_org_delete__c151c7a2cb7d() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin delete from "OrgMember" where "orgId" = OLD.id; delete from "OrgInvite" where "orgId" = OLD.id; return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_empty_org_update__1fde294f668a() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin delete from "OrgMember" where "orgId" = OLD.id; delete from "OrgInvite" where "orgId" = OLD.id; return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_end_sessions_delete__ad824665beca() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin delete from pylon_sessions where "userId" = OLD.id; return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_end_sessions_update__3b4b1d1af43b() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin delete from pylon_sessions where "userId" = OLD.id; return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_find_key__5a5fba135ab4(pylon_values text[]) RETURNS SETOF text
    LANGUAGE plpgsql STABLE
    AS $$
       declare pylon_value text;
       begin
         foreach pylon_value in array pylon_values loop
           return next (select to_json(hit) from (
      select k.*, u.id as "ownerFound", u.roles as "ownerRoles", u."disabledAt" as "ownerDisabledAt",
        m.role as "ownerOrgRole", o.id as "orgFound"
      from "ApiKey" k
      left join "User" u on u.id = k."userId"
      left join "OrgMember" m on m.id = k."memberId" and m."userId" = k."userId" and m."orgId" = k."orgId"
      left join "Org" o on o.id = k."orgId"
      where k."keyLookup" = pylon_value) hit limit 1);
         end loop;
       end $$;

CREATE FUNCTION pylon_fixture.pylon_flag_revealed_keys_delete__df37a7302e23() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin update "ApiKey" set "reviewAt" = '' where "orgId" = OLD."orgId"
         and "revealedTo" = OLD."userId" and "revokedAt" is null and "rotatedTo" is null; return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_flag_revealed_keys_update__fb211c3db101() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin update "ApiKey" set "reviewAt" = '' where "orgId" = OLD."orgId"
         and "revealedTo" = OLD."userId" and "revokedAt" is null and "rotatedTo" is null; return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_forget_key_delete__a2c42edd52d6() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin delete from pylon_key_usage where "keyId" = OLD.id; delete from pylon_key_addresses where "keyId" = OLD.id; delete from pylon_key_meters where id = OLD."familyId"
           and not exists (select 1 from "ApiKey" where "familyId" = OLD."familyId"); return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_forget_key_update__83553c244bb1() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin delete from pylon_key_usage where "keyId" = OLD.id; delete from pylon_key_addresses where "keyId" = OLD.id; delete from pylon_key_meters where id = OLD."familyId"
           and not exists (select 1 from "ApiKey" where "familyId" = OLD."familyId"); return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_leave_orgs_delete__a189ed97bcb5() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin delete from "OrgMember" where "userId" = OLD.id; return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_leave_orgs_update__3321e13dba40() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin delete from "OrgMember" where "userId" = OLD.id; return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_revoke_member_keys_delete__38ae9c2414ce() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin update "ApiKey" set "revokedAt" = to_char(now() at time zone 'utc', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'), "revokedReason" = 'owner_left', "reviewAt" = '',
     "keyHash" = null, "keySeal" = null where "userId" = OLD."userId" and "orgId" = OLD."orgId" and "revokedAt" is null; return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_revoke_member_keys_update__fcec775a91ca() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin update "ApiKey" set "revokedAt" = to_char(now() at time zone 'utc', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'), "revokedReason" = 'owner_left', "reviewAt" = '',
     "keyHash" = null, "keySeal" = null where "userId" = OLD."userId" and "orgId" = OLD."orgId" and "revokedAt" is null; return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_revoke_org_keys_delete__e71411745520() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin update "ApiKey" set "revokedAt" = to_char(now() at time zone 'utc', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'), "revokedReason" = 'owner_left', "reviewAt" = '',
     "keyHash" = null, "keySeal" = null where "orgId" = OLD.id and "revokedAt" is null; return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_revoke_org_keys_update__644c081a4fc9() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin update "ApiKey" set "revokedAt" = to_char(now() at time zone 'utc', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'), "revokedReason" = 'owner_left', "reviewAt" = '',
     "keyHash" = null, "keySeal" = null where "orgId" = OLD.id and "revokedAt" is null; return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_revoke_user_keys_delete__42c765730d62() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin update "ApiKey" set "revokedAt" = to_char(now() at time zone 'utc', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'), "revokedReason" = 'owner_left', "reviewAt" = '',
     "keyHash" = null, "keySeal" = null where "userId" = OLD.id and "revokedAt" is null; return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_revoke_user_keys_update__d7bb1c8045ef() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin update "ApiKey" set "revokedAt" = to_char(now() at time zone 'utc', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'), "revokedReason" = 'owner_left', "reviewAt" = '',
     "keyHash" = null, "keySeal" = null where "userId" = OLD.id and "revokedAt" is null; return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_void_spare_invites_delete__928cbfaf3f55() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin delete from "OrgInvite" where "orgId" = OLD."orgId" and "acceptedAt" is null
           and email in (select email from "User" where id = OLD."userId"
                         union select email from pylon_invited_as where id = OLD.id); delete from "pylon_invited_as" where "id" = OLD.id; return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_void_spare_invites_update__a1ad05ff9572() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin delete from "OrgInvite" where "orgId" = OLD."orgId" and "acceptedAt" is null
           and email in (select email from "User" where id = OLD."userId"
                         union select email from pylon_invited_as where id = OLD.id); delete from "pylon_invited_as" where "id" = OLD.id; return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_watch_key_prefixes_delete__08f71c3f3635() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin insert into pylon_changes (subject) values (OLD."id"); return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_watch_key_prefixes_truncate__f7c17dcb3c7c() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin insert into pylon_changes (subject) values ('*'); return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_watch_key_prefixes_update__28314b63680c() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin insert into pylon_changes (subject) values (OLD."id"); return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_watch_keys_delete__b237dcf39d5c() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin insert into pylon_changes (subject) values (OLD."id"); return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_watch_keys_truncate__e9da596e481a() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin insert into pylon_changes (subject) values ('*'); return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_watch_keys_update__a6d1c33eb476() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin insert into pylon_changes (subject) values (OLD."id"); return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_watch_members_delete__03e3f5e3ec0c() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin insert into pylon_changes (subject) values (OLD."userId"); return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_watch_members_truncate__2984b8cdcdba() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin insert into pylon_changes (subject) values ('*'); return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_watch_members_update__5f2161670091() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin insert into pylon_changes (subject) values (OLD."userId"); return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_watch_orgs_delete__e4c6aee5d25a() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin insert into pylon_changes (subject) values (OLD."id"); return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_watch_orgs_truncate__bd664c38196c() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin insert into pylon_changes (subject) values ('*'); return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_watch_orgs_update__fcd25e511518() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin insert into pylon_changes (subject) values (OLD."id"); return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_watch_users_delete__0380a6e31d61() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin insert into pylon_changes (subject) values (OLD."id"); return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_watch_users_truncate__b042ec7d10bc() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin insert into pylon_changes (subject) values ('*'); return null; end $$;

CREATE FUNCTION pylon_fixture.pylon_watch_users_update__be77fdd2bb0f() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pylon_fixture'
    AS $$ begin insert into pylon_changes (subject) values (OLD."id"); return null; end $$;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE pylon_fixture."ApiKey" (
    id text NOT NULL COLLATE pg_catalog."C",
    type text COLLATE pg_catalog."C",
    "userId" text COLLATE pg_catalog."C",
    "orgId" text COLLATE pg_catalog."C",
    "memberId" text COLLATE pg_catalog."C",
    "serviceRole" text COLLATE pg_catalog."C",
    "createdBy" text COLLATE pg_catalog."C",
    "revealedTo" text COLLATE pg_catalog."C",
    name text COLLATE pg_catalog."C",
    description text COLLATE pg_catalog."C",
    tags text COLLATE pg_catalog."C",
    metadata text COLLATE pg_catalog."C",
    "keyPrefix" text COLLATE pg_catalog."C",
    last4 text COLLATE pg_catalog."C",
    "keyHash" text COLLATE pg_catalog."C",
    "keyLookup" text COLLATE pg_catalog."C",
    "keySeal" text COLLATE pg_catalog."C",
    "importedAt" text COLLATE pg_catalog."C",
    scopes text COLLATE pg_catalog."C",
    "expiresAt" text COLLATE pg_catalog."C",
    "lifetimeMs" bigint,
    "idleTimeoutSeconds" bigint,
    "idleUntil" text COLLATE pg_catalog."C",
    "allowedIps" text COLLATE pg_catalog."C",
    "allowedOrigins" text COLLATE pg_catalog."C",
    "rateLimit" text COLLATE pg_catalog."C",
    quota text COLLATE pg_catalog."C",
    ceilings text COLLATE pg_catalog."C",
    "disabledAt" text COLLATE pg_catalog."C",
    "disabledBy" text COLLATE pg_catalog."C",
    "lastUsedAt" text COLLATE pg_catalog."C",
    "lastIp" text COLLATE pg_catalog."C",
    "createdAt" text COLLATE pg_catalog."C",
    "revokedAt" text COLLATE pg_catalog."C",
    "revokedReason" text COLLATE pg_catalog."C",
    "familyId" text COLLATE pg_catalog."C",
    generation bigint,
    "rotatedFrom" text COLLATE pg_catalog."C",
    "rotatedTo" text COLLATE pg_catalog."C",
    "madeByKey" text COLLATE pg_catalog."C",
    "graceEndsAt" text COLLATE pg_catalog."C",
    "reviewAt" text COLLATE pg_catalog."C",
    notices text COLLATE pg_catalog."C"
);

CREATE TABLE pylon_fixture."Org" (
    id text NOT NULL COLLATE pg_catalog."C",
    name text COLLATE pg_catalog."C",
    "createdBy" text COLLATE pg_catalog."C",
    "createdAt" text COLLATE pg_catalog."C"
);

CREATE TABLE pylon_fixture."OrgInvite" (
    id text NOT NULL COLLATE pg_catalog."C",
    "orgId" text COLLATE pg_catalog."C",
    email text COLLATE pg_catalog."C",
    role text COLLATE pg_catalog."C",
    "invitedBy" text COLLATE pg_catalog."C",
    "tokenHash" text COLLATE pg_catalog."C",
    "tokenPrefix" text COLLATE pg_catalog."C",
    "createdAt" text COLLATE pg_catalog."C",
    "expiresAt" text COLLATE pg_catalog."C",
    "acceptedAt" text COLLATE pg_catalog."C"
);

CREATE TABLE pylon_fixture."OrgMember" (
    id text NOT NULL COLLATE pg_catalog."C",
    "orgId" text COLLATE pg_catalog."C",
    "userId" text COLLATE pg_catalog."C",
    role text COLLATE pg_catalog."C",
    "joinedAt" text COLLATE pg_catalog."C"
);

CREATE TABLE pylon_fixture."Project" (
    id text NOT NULL COLLATE pg_catalog."C",
    "orgId" text COLLATE pg_catalog."C",
    title text COLLATE pg_catalog."C",
    budget double precision,
    seats bigint,
    open boolean,
    "dueAt" text COLLATE pg_catalog."C"
);

CREATE TABLE pylon_fixture."User" (
    id text NOT NULL COLLATE pg_catalog."C",
    email text COLLATE pg_catalog."C",
    "displayName" text COLLATE pg_catalog."C",
    "passwordHash" text COLLATE pg_catalog."C",
    "emailVerified" text COLLATE pg_catalog."C",
    "createdAt" text COLLATE pg_catalog."C",
    roles text COLLATE pg_catalog."C",
    "disabledAt" text COLLATE pg_catalog."C"
);

CREATE TABLE pylon_fixture.pylon_changes (
    xid xid8 DEFAULT pg_current_xact_id() NOT NULL,
    subject text
);

ALTER TABLE ONLY pylon_fixture.pylon_changes REPLICA IDENTITY FULL;

CREATE TABLE pylon_fixture.pylon_email_codes (
    id text NOT NULL COLLATE pg_catalog."C",
    "codeHash" text COLLATE pg_catalog."C",
    tries bigint,
    "expiresAtMs" bigint
);

CREATE TABLE pylon_fixture.pylon_invited_as (
    id text NOT NULL COLLATE pg_catalog."C",
    email text COLLATE pg_catalog."C"
);

CREATE TABLE pylon_fixture.pylon_jobs (
    id text NOT NULL COLLATE pg_catalog."C",
    kind text COLLATE pg_catalog."C",
    payload text COLLATE pg_catalog."C",
    "runAtMs" bigint,
    attempts bigint,
    "claimId" text COLLATE pg_catalog."C"
);

CREATE TABLE pylon_fixture.pylon_key_addresses (
    id text NOT NULL COLLATE pg_catalog."C",
    "keyId" text COLLATE pg_catalog."C"
);

CREATE TABLE pylon_fixture.pylon_key_events (
    id text NOT NULL COLLATE pg_catalog."C",
    type text COLLATE pg_catalog."C",
    "keyId" text COLLATE pg_catalog."C",
    "userId" text COLLATE pg_catalog."C",
    "orgId" text COLLATE pg_catalog."C",
    "actorType" text COLLATE pg_catalog."C",
    "actorId" text COLLATE pg_catalog."C",
    ip text COLLATE pg_catalog."C",
    reason text COLLATE pg_catalog."C",
    count bigint,
    data text COLLATE pg_catalog."C",
    "createdAt" text COLLATE pg_catalog."C",
    once text COLLATE pg_catalog."C"
);

CREATE TABLE pylon_fixture.pylon_key_meters (
    id text NOT NULL COLLATE pg_catalog."C",
    spent bigint,
    "refilledAtMs" bigint,
    "refilledUpTo" bigint,
    "windowEpoch" bigint,
    "windowStartMs" bigint,
    "windowSeconds" bigint,
    "windowHits" bigint
);

CREATE TABLE pylon_fixture.pylon_key_prefixes (
    id text NOT NULL COLLATE pg_catalog."C",
    prefixes text COLLATE pg_catalog."C"
);

CREATE TABLE pylon_fixture.pylon_key_usage (
    id text NOT NULL COLLATE pg_catalog."C",
    "keyId" text COLLATE pg_catalog."C",
    hour text COLLATE pg_catalog."C",
    scope text COLLATE pg_catalog."C",
    allowed bigint,
    denied bigint
);

CREATE TABLE pylon_fixture.pylon_meta (
    id text NOT NULL COLLATE pg_catalog."C",
    value text COLLATE pg_catalog."C"
);

CREATE TABLE pylon_fixture.pylon_oauth_logins (
    id text NOT NULL COLLATE pg_catalog."C",
    provider text COLLATE pg_catalog."C",
    "browserHash" text COLLATE pg_catalog."C",
    callback text COLLATE pg_catalog."C",
    "errorCallback" text COLLATE pg_catalog."C",
    "expiresAtMs" bigint
);

CREATE TABLE pylon_fixture.pylon_sessions (
    id text NOT NULL COLLATE pg_catalog."C",
    "userId" text COLLATE pg_catalog."C",
    "tenantId" text COLLATE pg_catalog."C",
    "tokenPrefix" text COLLATE pg_catalog."C",
    device text COLLATE pg_catalog."C",
    method text COLLATE pg_catalog."C",
    "createdAt" text COLLATE pg_catalog."C",
    "expiresAt" text COLLATE pg_catalog."C"
);

CREATE TABLE pylon_fixture.pylon_throttles (
    id text NOT NULL COLLATE pg_catalog."C",
    hits bigint,
    "endsAtMs" bigint
);

INSERT INTO pylon_fixture."ApiKey" (id, type, "userId", "orgId", "memberId", "serviceRole", "createdBy", "revealedTo", name, description, tags, metadata, "keyPrefix", last4, "keyHash", "keyLookup", "keySeal", "importedAt", scopes, "expiresAt", "lifetimeMs", "idleTimeoutSeconds", "idleUntil", "allowedIps", "allowedOrigins", "rateLimit", quota, ceilings, "disabledAt", "disabledBy", "lastUsedAt", "lastIp", "createdAt", "revokedAt", "revokedReason", "familyId", generation, "rotatedFrom", "rotatedTo", "madeByKey", "graceEndsAt", "reviewAt", notices) VALUES ('ak_01a298910c0900007a2d93a93ca6605b', 'secret', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', '01a298910bc70000675d5c7fd9391c76', NULL, 'usr_01a298910bba000025a458d2bdf93c82', NULL, 'plain', NULL, '["ci"]', '{"plan":"pro"}', 'dqdAabnh', 'ksZN', '$argon2id$v=19$m=19456,t=2,p=1$yU8yR7ZIel43rZw13ozYWQ$AEEzyVNttE/4ftdPfkzc4F9MI/XnbrqoIIMbE0qrR+g', 'adcf474325d8148d2238fce0120c0c95', 'OHBaLTkbfE-ZsCQW3FjcJ2WYfIEFPOtPqk0kt1Q0gYQ', NULL, '["entity:Project:read"]', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2031-03-04T05:06:07.000Z', NULL, NULL, 'ak_01a298910c0900007a2d93a93ca6605b', 0, NULL, NULL, NULL, NULL, '2031-03-11T05:06:07.000Z', NULL);
INSERT INTO pylon_fixture."ApiKey" (id, type, "userId", "orgId", "memberId", "serviceRole", "createdBy", "revealedTo", name, description, tags, metadata, "keyPrefix", last4, "keyHash", "keyLookup", "keySeal", "importedAt", scopes, "expiresAt", "lifetimeMs", "idleTimeoutSeconds", "idleUntil", "allowedIps", "allowedOrigins", "rateLimit", quota, ceilings, "disabledAt", "disabledBy", "lastUsedAt", "lastIp", "createdAt", "revokedAt", "revokedReason", "familyId", generation, "rotatedFrom", "rotatedTo", "madeByKey", "graceEndsAt", "reviewAt", notices) VALUES ('ak_01a298910c5a00007d1f6e1d8f6bbbe1', 'secret', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', '01a298910bc70000675d5c7fd9391c76', NULL, 'usr_01a298910bba000025a458d2bdf93c82', NULL, 'expiring', NULL, NULL, NULL, 'OelcWzCm', 'W6Lr', '$argon2id$v=19$m=19456,t=2,p=1$AmgF+fBPXnBn11GXk5mKHQ$W33ROBxOXiZ4MXwuIJaTb0T9a/qjVnoWxEsjHhcCYe8', 'b97f6cc67a0ff9953d1347cfe96046b0', 'MSOcMfo5WjIrRcHKxafSHYaz24Qp-lAVFNRgll0Spf0', NULL, '["entity:Project:read"]', '2031-03-05T23:59:59.999Z', 154432999, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2031-03-04T05:06:07.000Z', NULL, NULL, 'ak_01a298910c5a00007d1f6e1d8f6bbbe1', 0, NULL, NULL, NULL, NULL, '2031-03-04T23:59:59.999Z', NULL);
INSERT INTO pylon_fixture."ApiKey" (id, type, "userId", "orgId", "memberId", "serviceRole", "createdBy", "revealedTo", name, description, tags, metadata, "keyPrefix", last4, "keyHash", "keyLookup", "keySeal", "importedAt", scopes, "expiresAt", "lifetimeMs", "idleTimeoutSeconds", "idleUntil", "allowedIps", "allowedOrigins", "rateLimit", quota, ceilings, "disabledAt", "disabledBy", "lastUsedAt", "lastIp", "createdAt", "revokedAt", "revokedReason", "familyId", generation, "rotatedFrom", "rotatedTo", "madeByKey", "graceEndsAt", "reviewAt", notices) VALUES ('ak_01a298910cb8000021907f46cd73eac9', 'secret', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', '01a298910bc70000675d5c7fd9391c76', NULL, 'usr_01a298910bba000025a458d2bdf93c82', NULL, 'paused', NULL, NULL, NULL, 'GXBCibsw', 'Xh7o', '$argon2id$v=19$m=19456,t=2,p=1$+3BbsUXS48XxbRzjtDUEeg$SLwN2O0RBlgDgI6X7FpHQcLxdFhU9MeImWdUioSIppM', '0fa746e00ea8eb49a07dbefce91d5f95', 'BM3qFMjcGZ5KzoHPWFwyrSZfqJ3lYp0T_8raNmKxByg', NULL, '["entity:Project:read"]', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2031-03-04T05:06:07.000Z', 'owner', NULL, NULL, '2031-03-04T05:06:07.000Z', NULL, NULL, 'ak_01a298910cb8000021907f46cd73eac9', 0, NULL, NULL, NULL, NULL, '2031-03-11T05:06:07.000Z', NULL);
INSERT INTO pylon_fixture."ApiKey" (id, type, "userId", "orgId", "memberId", "serviceRole", "createdBy", "revealedTo", name, description, tags, metadata, "keyPrefix", last4, "keyHash", "keyLookup", "keySeal", "importedAt", scopes, "expiresAt", "lifetimeMs", "idleTimeoutSeconds", "idleUntil", "allowedIps", "allowedOrigins", "rateLimit", quota, ceilings, "disabledAt", "disabledBy", "lastUsedAt", "lastIp", "createdAt", "revokedAt", "revokedReason", "familyId", generation, "rotatedFrom", "rotatedTo", "madeByKey", "graceEndsAt", "reviewAt", notices) VALUES ('ak_01a298910ce50000894cf695697c68b5', 'secret', 'svc_01a298910ce50001433f2628a391599c', 'org_01a298910bc600006e0c00bab0abf22d', NULL, 'member', 'usr_01a298910bba000025a458d2bdf93c82', 'usr_01a298910bba000025a458d2bdf93c82', 'service', NULL, NULL, NULL, '8tjqqpI5', 'MUqb', '$argon2id$v=19$m=19456,t=2,p=1$nV4V44vV/A+4jMd4PlvMBw$d2IGOt6nBs7aBDzJoUrXXKm2PDqT9nRcIJIHLIcz3rA', 'b85eae3e0f68631cce0403af8aa382f6', 'LhJNljEDOIJoHDKDFpiMprqqMtOsDOa94e79keYAafo', NULL, '["entity:Project:read"]', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2031-03-04T05:06:07.000Z', NULL, NULL, 'ak_01a298910ce50000894cf695697c68b5', 0, NULL, NULL, NULL, NULL, '2031-03-11T05:06:07.000Z', NULL);
INSERT INTO pylon_fixture."ApiKey" (id, type, "userId", "orgId", "memberId", "serviceRole", "createdBy", "revealedTo", name, description, tags, metadata, "keyPrefix", last4, "keyHash", "keyLookup", "keySeal", "importedAt", scopes, "expiresAt", "lifetimeMs", "idleTimeoutSeconds", "idleUntil", "allowedIps", "allowedOrigins", "rateLimit", quota, ceilings, "disabledAt", "disabledBy", "lastUsedAt", "lastIp", "createdAt", "revokedAt", "revokedReason", "familyId", generation, "rotatedFrom", "rotatedTo", "madeByKey", "graceEndsAt", "reviewAt", notices) VALUES ('ak_01a298910d2d0000ec4e8e094ca1a9f0', 'secret', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', '01a298910bc70000675d5c7fd9391c76', NULL, 'usr_01a298910bba000025a458d2bdf93c82', NULL, 'rotated', NULL, NULL, NULL, '6phZroRx', 'xjaS', '$argon2id$v=19$m=19456,t=2,p=1$+Du+PC62yYvraq/eMLJ+0A$WM6RDKDd50x66Az3Hz/NN+JuVp8Dx1i6Pr4dSw1Miks', 'cfd17a2a6258f09014570e4f92be1857', 'fZnYWziyI3VlC20jy51QIz0J40-3nty0fUb2gIazmqc', NULL, '["entity:Project:read"]', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2031-03-04T05:06:07.000Z', NULL, NULL, 'ak_01a298910d2d0000ec4e8e094ca1a9f0', 0, NULL, 'ak_01a298910d680000d485959c523bd024', NULL, '2031-03-04T06:06:07.000Z', '2031-03-04T06:06:07.000Z', NULL);
INSERT INTO pylon_fixture."ApiKey" (id, type, "userId", "orgId", "memberId", "serviceRole", "createdBy", "revealedTo", name, description, tags, metadata, "keyPrefix", last4, "keyHash", "keyLookup", "keySeal", "importedAt", scopes, "expiresAt", "lifetimeMs", "idleTimeoutSeconds", "idleUntil", "allowedIps", "allowedOrigins", "rateLimit", quota, ceilings, "disabledAt", "disabledBy", "lastUsedAt", "lastIp", "createdAt", "revokedAt", "revokedReason", "familyId", generation, "rotatedFrom", "rotatedTo", "madeByKey", "graceEndsAt", "reviewAt", notices) VALUES ('ak_01a298910d680000d485959c523bd024', 'secret', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', '01a298910bc70000675d5c7fd9391c76', NULL, 'usr_01a298910bba000025a458d2bdf93c82', NULL, 'rotated', NULL, NULL, NULL, 'va5ATdfH', 'ROKu', '$argon2id$v=19$m=19456,t=2,p=1$SMWPOxu23NW5gR13o/ct6Q$AnyiTlh7VWgQbAjVxFpVtO4cOe7Rz/q+4YmXuWHZgRw', '1a57df39d404b818bc2622cb7daaae89', 'IZZ3b-__Mr6MAoziovwI2FLC37LPLtzrheMlhodX20s', NULL, '["entity:Project:read"]', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2031-03-04T05:06:07.000Z', NULL, NULL, 'ak_01a298910d2d0000ec4e8e094ca1a9f0', 1, 'ak_01a298910d2d0000ec4e8e094ca1a9f0', NULL, NULL, NULL, '2031-03-11T05:06:07.000Z', NULL);
INSERT INTO pylon_fixture."ApiKey" (id, type, "userId", "orgId", "memberId", "serviceRole", "createdBy", "revealedTo", name, description, tags, metadata, "keyPrefix", last4, "keyHash", "keyLookup", "keySeal", "importedAt", scopes, "expiresAt", "lifetimeMs", "idleTimeoutSeconds", "idleUntil", "allowedIps", "allowedOrigins", "rateLimit", quota, ceilings, "disabledAt", "disabledBy", "lastUsedAt", "lastIp", "createdAt", "revokedAt", "revokedReason", "familyId", generation, "rotatedFrom", "rotatedTo", "madeByKey", "graceEndsAt", "reviewAt", notices) VALUES ('ak_01a298910d0800004cb0494bc502a2f2', 'secret', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', '01a298910bc70000675d5c7fd9391c76', NULL, 'usr_01a298910bba000025a458d2bdf93c82', NULL, 'revoked', NULL, NULL, NULL, 'YFhqW0bh', '2J3a', NULL, '20e174227f23514dc4e6ad11b2a139fb', NULL, NULL, '["entity:Project:read"]', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2031-03-04T05:06:07.000Z', '2031-03-04T05:06:07.000Z', NULL, 'ak_01a298910d0800004cb0494bc502a2f2', 0, NULL, NULL, NULL, NULL, '2031-03-04T05:06:07.000Z', NULL);
INSERT INTO pylon_fixture."ApiKey" (id, type, "userId", "orgId", "memberId", "serviceRole", "createdBy", "revealedTo", name, description, tags, metadata, "keyPrefix", last4, "keyHash", "keyLookup", "keySeal", "importedAt", scopes, "expiresAt", "lifetimeMs", "idleTimeoutSeconds", "idleUntil", "allowedIps", "allowedOrigins", "rateLimit", quota, ceilings, "disabledAt", "disabledBy", "lastUsedAt", "lastIp", "createdAt", "revokedAt", "revokedReason", "familyId", generation, "rotatedFrom", "rotatedTo", "madeByKey", "graceEndsAt", "reviewAt", notices) VALUES ('ak_01a298910d8b0000c67962778c7af2fe', 'secret', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', '01a298910bc70000675d5c7fd9391c76', NULL, NULL, NULL, 'imported', NULL, NULL, NULL, 'old_', '', 'sha256:2f0ed77db5c69dd377079f6e9db19b80c184409d827a01b1a010081ef9f21918', '2f0ed77db5c69dd377079f6e9db19b80', NULL, '2031-03-04T05:06:07.000Z', '["entity:Project:read"]', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2031-03-04T05:06:07.000Z', NULL, NULL, 'ak_01a298910d8b0000c67962778c7af2fe', 0, NULL, NULL, NULL, NULL, '2031-03-11T05:06:07.000Z', NULL);
INSERT INTO pylon_fixture."ApiKey" (id, type, "userId", "orgId", "memberId", "serviceRole", "createdBy", "revealedTo", name, description, tags, metadata, "keyPrefix", last4, "keyHash", "keyLookup", "keySeal", "importedAt", scopes, "expiresAt", "lifetimeMs", "idleTimeoutSeconds", "idleUntil", "allowedIps", "allowedOrigins", "rateLimit", quota, ceilings, "disabledAt", "disabledBy", "lastUsedAt", "lastIp", "createdAt", "revokedAt", "revokedReason", "familyId", generation, "rotatedFrom", "rotatedTo", "madeByKey", "graceEndsAt", "reviewAt", notices) VALUES ('ak_01a298910c330000e6bc8b5c8957ec60', 'secret', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', '01a298910bc70000675d5c7fd9391c76', NULL, 'usr_01a298910bba000025a458d2bdf93c82', NULL, 'metered', NULL, NULL, NULL, 'eOEQwVW8', 'qeJg', '$argon2id$v=19$m=19456,t=2,p=1$p0kVvYs7A0fnGRVHd6KXNQ$xF8T2QksASL9J8cdPwJ8nysSDrQxN5yG3UXnawXw9Fo', '72bf573b515188984352b9fca347dad4', 'rDz7iPjhrS76Fu5VCEIjPzw0xPfOtCGfXqzYd9iie-o', NULL, '["entity:Project:read"]', NULL, NULL, NULL, NULL, NULL, NULL, '{"limit":10,"windowSeconds":60,"epoch":0}', '{"upTo":5}', NULL, NULL, NULL, '2031-03-04T05:06:07.000Z', NULL, '2031-03-04T05:06:07.000Z', NULL, NULL, 'ak_01a298910c330000e6bc8b5c8957ec60', 0, NULL, NULL, NULL, NULL, '2031-03-11T05:06:07.000Z', NULL);

INSERT INTO pylon_fixture."Org" (id, name, "createdBy", "createdAt") VALUES ('org_01a298910bc600006e0c00bab0abf22d', 'Acme', 'usr_01a298910bba000025a458d2bdf93c82', '2031-03-04T05:06:07.000Z');

INSERT INTO pylon_fixture."OrgInvite" (id, "orgId", email, role, "invitedBy", "tokenHash", "tokenPrefix", "createdAt", "expiresAt", "acceptedAt") VALUES ('inv_01a298910bf500003921b4b42b5c9298', 'org_01a298910bc600006e0c00bab0abf22d', 'guest@example.com', 'member', 'usr_01a298910bba000025a458d2bdf93c82', '$argon2id$v=19$m=19456,t=2,p=1$h1aSbBI8eqRj95PmG8xgHQ$icBOtWukkchUjoOWzLr7ruBuHGMh2aTawAw5bl+9F9A', '8d37686fbd10651763c5cac08ff24d0f', '2031-03-04T05:06:07.000Z', '2031-03-11T05:06:07.000Z', NULL);

INSERT INTO pylon_fixture."OrgMember" (id, "orgId", "userId", role, "joinedAt") VALUES ('01a298910bc70000675d5c7fd9391c76', 'org_01a298910bc600006e0c00bab0abf22d', 'usr_01a298910bba000025a458d2bdf93c82', 'owner', '2031-03-04T05:06:07.000Z');

INSERT INTO pylon_fixture."Project" (id, "orgId", title, budget, seats, open, "dueAt") VALUES ('01a298910bfb00003376b71231136b6d', 'org_01a298910bc600006e0c00bab0abf22d', 'Überweisung 🚀', 1.5, 3, true, '2031-04-01T00:00:00.000Z');

INSERT INTO pylon_fixture."User" (id, email, "displayName", "passwordHash", "emailVerified", "createdAt", roles, "disabledAt") VALUES ('usr_01a298910bba000025a458d2bdf93c82', 'owner@example.com', 'owner@example.com', '$argon2id$v=19$m=19456,t=2,p=1$HiMFgeNODt1BGssXmEK09w$pTZnaTgUbVGPKV6FlPc45lOPNL8A/kI1xpK3YN1kFgc', NULL, '2031-03-04T05:06:07.000Z', NULL, NULL);

INSERT INTO pylon_fixture.pylon_changes (xid, subject) VALUES ('3886', 'ak_01a298910d2d0000ec4e8e094ca1a9f0');
INSERT INTO pylon_fixture.pylon_changes (xid, subject) VALUES ('3887', 'ak_01a298910d0800004cb0494bc502a2f2');
INSERT INTO pylon_fixture.pylon_changes (xid, subject) VALUES ('3890', 'imported_prefixes');

INSERT INTO pylon_fixture.pylon_key_events (id, type, "keyId", "userId", "orgId", "actorType", "actorId", ip, reason, count, data, "createdAt", once) VALUES ('evt_01a298910c2d0000df181b4b1e3749cc', 'key.created', 'ak_01a298910c0900007a2d93a93ca6605b', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', 'user', 'usr_01a298910bba000025a458d2bdf93c82', NULL, NULL, 1, '{"name":"plain","keyPrefix":"dqdAabnh","scopes":["entity:Project:read"],"expiresAt":null}', '2031-03-04T05:06:07.000Z', NULL);
INSERT INTO pylon_fixture.pylon_key_events (id, type, "keyId", "userId", "orgId", "actorType", "actorId", ip, reason, count, data, "createdAt", once) VALUES ('evt_01a298910c560000bb2f59464ee85420', 'key.created', 'ak_01a298910c330000e6bc8b5c8957ec60', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', 'user', 'usr_01a298910bba000025a458d2bdf93c82', NULL, NULL, 1, '{"name":"metered","keyPrefix":"eOEQwVW8","scopes":["entity:Project:read"],"expiresAt":null}', '2031-03-04T05:06:07.000Z', NULL);
INSERT INTO pylon_fixture.pylon_key_events (id, type, "keyId", "userId", "orgId", "actorType", "actorId", ip, reason, count, data, "createdAt", once) VALUES ('evt_01a298910cb00000311ea8b7825c7cf6', 'key.created', 'ak_01a298910c5a00007d1f6e1d8f6bbbe1', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', 'user', 'usr_01a298910bba000025a458d2bdf93c82', NULL, NULL, 1, '{"name":"expiring","keyPrefix":"OelcWzCm","scopes":["entity:Project:read"],"expiresAt":"2031-03-05T23:59:59.999Z"}', '2031-03-04T05:06:07.000Z', NULL);
INSERT INTO pylon_fixture.pylon_key_events (id, type, "keyId", "userId", "orgId", "actorType", "actorId", ip, reason, count, data, "createdAt", once) VALUES ('evt_01a298910cda0000d550fd614796e191', 'key.created', 'ak_01a298910cb8000021907f46cd73eac9', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', 'user', 'usr_01a298910bba000025a458d2bdf93c82', NULL, NULL, 1, '{"name":"paused","keyPrefix":"GXBCibsw","scopes":["entity:Project:read"],"expiresAt":null}', '2031-03-04T05:06:07.000Z', NULL);
INSERT INTO pylon_fixture.pylon_key_events (id, type, "keyId", "userId", "orgId", "actorType", "actorId", ip, reason, count, data, "createdAt", once) VALUES ('evt_01a298910d03000039f8f1e877929097', 'key.created', 'ak_01a298910ce50000894cf695697c68b5', 'svc_01a298910ce50001433f2628a391599c', 'org_01a298910bc600006e0c00bab0abf22d', 'user', 'usr_01a298910bba000025a458d2bdf93c82', NULL, NULL, 1, '{"name":"service","keyPrefix":"8tjqqpI5","scopes":["entity:Project:read"],"expiresAt":null}', '2031-03-04T05:06:07.000Z', NULL);
INSERT INTO pylon_fixture.pylon_key_events (id, type, "keyId", "userId", "orgId", "actorType", "actorId", ip, reason, count, data, "createdAt", once) VALUES ('evt_01a298910d27000006f26f9a392f18b6', 'key.created', 'ak_01a298910d0800004cb0494bc502a2f2', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', 'user', 'usr_01a298910bba000025a458d2bdf93c82', NULL, NULL, 1, '{"name":"revoked","keyPrefix":"YFhqW0bh","scopes":["entity:Project:read"],"expiresAt":null}', '2031-03-04T05:06:07.000Z', NULL);
INSERT INTO pylon_fixture.pylon_key_events (id, type, "keyId", "userId", "orgId", "actorType", "actorId", ip, reason, count, data, "createdAt", once) VALUES ('evt_01a298910d490000f8e21b996e3f785e', 'key.created', 'ak_01a298910d2d0000ec4e8e094ca1a9f0', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', 'user', 'usr_01a298910bba000025a458d2bdf93c82', NULL, NULL, 1, '{"name":"rotated","keyPrefix":"6phZroRx","scopes":["entity:Project:read"],"expiresAt":null}', '2031-03-04T05:06:07.000Z', NULL);
INSERT INTO pylon_fixture.pylon_key_events (id, type, "keyId", "userId", "orgId", "actorType", "actorId", ip, reason, count, data, "createdAt", once) VALUES ('evt_01a298910d700000253313e6670985c6', 'key.rotated', 'ak_01a298910d2d0000ec4e8e094ca1a9f0', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', 'library', NULL, NULL, NULL, 1, '{"name":"rotated","keyPrefix":"6phZroRx","rotatedTo":"ak_01a298910d680000d485959c523bd024","previousKeyExpiresAt":"2031-03-04T06:06:07.000Z"}', '2031-03-04T05:06:07.000Z', NULL);
INSERT INTO pylon_fixture.pylon_key_events (id, type, "keyId", "userId", "orgId", "actorType", "actorId", ip, reason, count, data, "createdAt", once) VALUES ('evt_01a298910d700001ec302aa799363d72', 'key.created', 'ak_01a298910d680000d485959c523bd024', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', 'library', NULL, NULL, NULL, 1, '{"name":"rotated","keyPrefix":"va5ATdfH","rotatedFrom":"ak_01a298910d2d0000ec4e8e094ca1a9f0","expiresAt":null}', '2031-03-04T05:06:07.000Z', NULL);
INSERT INTO pylon_fixture.pylon_key_events (id, type, "keyId", "userId", "orgId", "actorType", "actorId", ip, reason, count, data, "createdAt", once) VALUES ('evt_01a298910d740000695315e504cfbfae', 'key.revoked', 'ak_01a298910d0800004cb0494bc502a2f2', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', 'library', NULL, NULL, NULL, 1, '{"name":"revoked","keyPrefix":"YFhqW0bh"}', '2031-03-04T05:06:07.000Z', NULL);
INSERT INTO pylon_fixture.pylon_key_events (id, type, "keyId", "userId", "orgId", "actorType", "actorId", ip, reason, count, data, "createdAt", once) VALUES ('evt_01a298910d900000927a5f3fb2227394', 'key.created', 'ak_01a298910d8b0000c67962778c7af2fe', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', 'library', NULL, NULL, NULL, 1, '{"name":"imported","keyPrefix":"old_","imported":true,"scopes":["entity:Project:read"],"expiresAt":null}', '2031-03-04T05:06:07.000Z', NULL);

INSERT INTO pylon_fixture.pylon_key_meters (id, spent, "refilledAtMs", "refilledUpTo", "windowEpoch", "windowStartMs", "windowSeconds", "windowHits") VALUES ('ak_01a298910c330000e6bc8b5c8957ec60', 2, 0, 0, 0, 1930367167000, 60, 2);

INSERT INTO pylon_fixture.pylon_key_prefixes (id, prefixes) VALUES ('imported_prefixes', '["old_"]');

INSERT INTO pylon_fixture.pylon_key_usage (id, "keyId", hour, scope, allowed, denied) VALUES ('ak_01a298910c330000e6bc8b5c8957ec60 2031-03-04T05:00:00.000Z ', 'ak_01a298910c330000e6bc8b5c8957ec60', '2031-03-04T05:00:00.000Z', '', 2, 0);

INSERT INTO pylon_fixture.pylon_meta (id, value) VALUES ('format_version', '1');
INSERT INTO pylon_fixture.pylon_meta (id, value) VALUES ('protected:User', NULL);
INSERT INTO pylon_fixture.pylon_meta (id, value) VALUES ('secret:User.passwordHash', NULL);
INSERT INTO pylon_fixture.pylon_meta (id, value) VALUES ('protected:Org', NULL);
INSERT INTO pylon_fixture.pylon_meta (id, value) VALUES ('protected:OrgMember', NULL);
INSERT INTO pylon_fixture.pylon_meta (id, value) VALUES ('protected:OrgInvite', NULL);
INSERT INTO pylon_fixture.pylon_meta (id, value) VALUES ('secret:OrgInvite.tokenHash', NULL);
INSERT INTO pylon_fixture.pylon_meta (id, value) VALUES ('secret:OrgInvite.tokenPrefix', NULL);
INSERT INTO pylon_fixture.pylon_meta (id, value) VALUES ('protected:ApiKey', NULL);
INSERT INTO pylon_fixture.pylon_meta (id, value) VALUES ('secret:ApiKey.keyHash', NULL);
INSERT INTO pylon_fixture.pylon_meta (id, value) VALUES ('secret:ApiKey.keyLookup', NULL);
INSERT INTO pylon_fixture.pylon_meta (id, value) VALUES ('secret:ApiKey.keySeal', NULL);

INSERT INTO pylon_fixture.pylon_sessions (id, "userId", "tenantId", "tokenPrefix", device, method, "createdAt", "expiresAt") VALUES ('25d7afe6f46396e75d6120c8cc4ee27308baaf8878f84e44b0956ddd194a28be', 'usr_01a298910bba000025a458d2bdf93c82', 'org_01a298910bc600006e0c00bab0abf22d', 'pylon_6e6ba6d4', NULL, 'password', '2031-03-04T05:06:07.000Z', '2031-04-03T05:06:07.000Z');

INSERT INTO pylon_fixture.pylon_throttles (id, hits, "endsAtMs") VALUES ('326f73a9d18ff73a8d2354ae4195866cc9561791b3d268d4577390fefd4dabd3', 1, 1930370767000);

ALTER TABLE ONLY pylon_fixture."ApiKey"
    ADD CONSTRAINT "ApiKey_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY pylon_fixture."OrgInvite"
    ADD CONSTRAINT "OrgInvite_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY pylon_fixture."OrgMember"
    ADD CONSTRAINT "OrgMember_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY pylon_fixture."Org"
    ADD CONSTRAINT "Org_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY pylon_fixture."Project"
    ADD CONSTRAINT "Project_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY pylon_fixture."User"
    ADD CONSTRAINT "User_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY pylon_fixture.pylon_email_codes
    ADD CONSTRAINT pylon_email_codes_pkey PRIMARY KEY (id);

ALTER TABLE ONLY pylon_fixture.pylon_invited_as
    ADD CONSTRAINT pylon_invited_as_pkey PRIMARY KEY (id);

ALTER TABLE ONLY pylon_fixture.pylon_jobs
    ADD CONSTRAINT pylon_jobs_pkey PRIMARY KEY (id);

ALTER TABLE ONLY pylon_fixture.pylon_key_addresses
    ADD CONSTRAINT pylon_key_addresses_pkey PRIMARY KEY (id);

ALTER TABLE ONLY pylon_fixture.pylon_key_events
    ADD CONSTRAINT pylon_key_events_pkey PRIMARY KEY (id);

ALTER TABLE ONLY pylon_fixture.pylon_key_meters
    ADD CONSTRAINT pylon_key_meters_pkey PRIMARY KEY (id);

ALTER TABLE ONLY pylon_fixture.pylon_key_prefixes
    ADD CONSTRAINT pylon_key_prefixes_pkey PRIMARY KEY (id);

ALTER TABLE ONLY pylon_fixture.pylon_key_usage
    ADD CONSTRAINT pylon_key_usage_pkey PRIMARY KEY (id);

ALTER TABLE ONLY pylon_fixture.pylon_meta
    ADD CONSTRAINT pylon_meta_pkey PRIMARY KEY (id);

ALTER TABLE ONLY pylon_fixture.pylon_oauth_logins
    ADD CONSTRAINT pylon_oauth_logins_pkey PRIMARY KEY (id);

ALTER TABLE ONLY pylon_fixture.pylon_sessions
    ADD CONSTRAINT pylon_sessions_pkey PRIMARY KEY (id);

ALTER TABLE ONLY pylon_fixture.pylon_throttles
    ADD CONSTRAINT pylon_throttles_pkey PRIMARY KEY (id);

CREATE INDEX pylon_changes_xid_idx ON pylon_fixture.pylon_changes USING btree (xid);

CREATE INDEX "pylon_index_ApiKey_73b0cb_2d14d537598a" ON pylon_fixture."ApiKey" USING btree ("familyId");

CREATE INDEX "pylon_index_ApiKey_73b0cb_3455ae9eb6c8" ON pylon_fixture."ApiKey" USING btree ("userId", id);

CREATE INDEX "pylon_index_ApiKey_73b0cb_9f7cf74216f3" ON pylon_fixture."ApiKey" USING btree ("reviewAt");

CREATE INDEX "pylon_index_ApiKey_73b0cb_e71800b0edba" ON pylon_fixture."ApiKey" USING btree ("orgId", id);

CREATE UNIQUE INDEX "pylon_index_ApiKey_73b0cb_unique_99871f80972e" ON pylon_fixture."ApiKey" USING btree ("keyLookup");

CREATE INDEX "pylon_index_OrgInvite_79415f_aa088334ae0f" ON pylon_fixture."OrgInvite" USING btree ("tokenPrefix");

CREATE INDEX "pylon_index_OrgInvite_79415f_e71800b0edba" ON pylon_fixture."OrgInvite" USING btree ("orgId", id);

CREATE INDEX "pylon_index_OrgMember_c6432e_7223377782b4" ON pylon_fixture."OrgMember" USING btree ("userId");

CREATE INDEX "pylon_index_OrgMember_c6432e_e71800b0edba" ON pylon_fixture."OrgMember" USING btree ("orgId", id);

CREATE UNIQUE INDEX "pylon_index_OrgMember_c6432e_unique_5aca2cd1d573" ON pylon_fixture."OrgMember" USING btree ("orgId", "userId");

CREATE INDEX "pylon_index_Project_6c6b7d_e71800b0edba" ON pylon_fixture."Project" USING btree ("orgId", id);

CREATE UNIQUE INDEX "pylon_index_User_f59d0e_unique_663d341058bb" ON pylon_fixture."User" USING btree (email);

CREATE INDEX pylon_index_pylon_email_codes_8f4794_cf8111185118 ON pylon_fixture.pylon_email_codes USING btree ("expiresAtMs");

CREATE INDEX pylon_index_pylon_jobs_a3c1d8_24b7b22c3652 ON pylon_fixture.pylon_jobs USING btree (kind, "runAtMs");

CREATE INDEX pylon_index_pylon_key_addresses_a86e2c_5559633f3b11 ON pylon_fixture.pylon_key_addresses USING btree ("keyId");

CREATE INDEX pylon_index_pylon_key_events_c1ca56_3455ae9eb6c8 ON pylon_fixture.pylon_key_events USING btree ("userId", id);

CREATE INDEX pylon_index_pylon_key_events_c1ca56_5cd4749dec71 ON pylon_fixture.pylon_key_events USING btree ("keyId", id);

CREATE INDEX pylon_index_pylon_key_events_c1ca56_9da118ee6a05 ON pylon_fixture.pylon_key_events USING btree ("createdAt");

CREATE INDEX pylon_index_pylon_key_events_c1ca56_e71800b0edba ON pylon_fixture.pylon_key_events USING btree ("orgId", id);

CREATE UNIQUE INDEX pylon_index_pylon_key_events_c1ca56_unique_114ef862cc5e ON pylon_fixture.pylon_key_events USING btree (once);

CREATE INDEX pylon_index_pylon_key_usage_8cbbd1_aed789c5c9b0 ON pylon_fixture.pylon_key_usage USING btree ("keyId", hour);

CREATE INDEX pylon_index_pylon_key_usage_8cbbd1_e68b2d5aca23 ON pylon_fixture.pylon_key_usage USING btree (hour);

CREATE INDEX pylon_index_pylon_oauth_logins_49865d_cf8111185118 ON pylon_fixture.pylon_oauth_logins USING btree ("expiresAtMs");

CREATE INDEX pylon_index_pylon_sessions_91f36a_7223377782b4 ON pylon_fixture.pylon_sessions USING btree ("userId");

CREATE INDEX pylon_index_pylon_sessions_91f36a_90d98da90302 ON pylon_fixture.pylon_sessions USING btree ("expiresAt");

CREATE INDEX pylon_index_pylon_throttles_c0bee6_725c019a31d3 ON pylon_fixture.pylon_throttles USING btree ("endsAtMs");

CREATE TRIGGER pylon_empty_org_delete__c151c7a2cb7d AFTER DELETE ON pylon_fixture."Org" FOR EACH ROW EXECUTE FUNCTION pylon_fixture.pylon_empty_org_delete__c151c7a2cb7d();

ALTER TABLE pylon_fixture."Org" ENABLE ALWAYS TRIGGER pylon_empty_org_delete__c151c7a2cb7d;

CREATE TRIGGER pylon_empty_org_update__1fde294f668a AFTER UPDATE OF id ON pylon_fixture."Org" FOR EACH ROW WHEN ((old.id IS DISTINCT FROM new.id)) EXECUTE FUNCTION pylon_fixture.pylon_empty_org_update__1fde294f668a();

ALTER TABLE pylon_fixture."Org" ENABLE ALWAYS TRIGGER pylon_empty_org_update__1fde294f668a;

CREATE TRIGGER pylon_end_sessions_delete__ad824665beca AFTER DELETE ON pylon_fixture."User" FOR EACH ROW EXECUTE FUNCTION pylon_fixture.pylon_end_sessions_delete__ad824665beca();

ALTER TABLE pylon_fixture."User" ENABLE ALWAYS TRIGGER pylon_end_sessions_delete__ad824665beca;

CREATE TRIGGER pylon_end_sessions_update__3b4b1d1af43b AFTER UPDATE OF id ON pylon_fixture."User" FOR EACH ROW WHEN ((old.id IS DISTINCT FROM new.id)) EXECUTE FUNCTION pylon_fixture.pylon_end_sessions_update__3b4b1d1af43b();

ALTER TABLE pylon_fixture."User" ENABLE ALWAYS TRIGGER pylon_end_sessions_update__3b4b1d1af43b;

CREATE TRIGGER pylon_flag_revealed_keys_delete__df37a7302e23 AFTER DELETE ON pylon_fixture."OrgMember" FOR EACH ROW EXECUTE FUNCTION pylon_fixture.pylon_flag_revealed_keys_delete__df37a7302e23();

ALTER TABLE pylon_fixture."OrgMember" ENABLE ALWAYS TRIGGER pylon_flag_revealed_keys_delete__df37a7302e23;

CREATE TRIGGER pylon_flag_revealed_keys_update__fb211c3db101 AFTER UPDATE OF id, "userId", "orgId" ON pylon_fixture."OrgMember" FOR EACH ROW WHEN (((old.id IS DISTINCT FROM new.id) OR (old."userId" IS DISTINCT FROM new."userId") OR (old."orgId" IS DISTINCT FROM new."orgId"))) EXECUTE FUNCTION pylon_fixture.pylon_flag_revealed_keys_update__fb211c3db101();

ALTER TABLE pylon_fixture."OrgMember" ENABLE ALWAYS TRIGGER pylon_flag_revealed_keys_update__fb211c3db101;

CREATE TRIGGER pylon_forget_key_delete__a2c42edd52d6 AFTER DELETE ON pylon_fixture."ApiKey" FOR EACH ROW EXECUTE FUNCTION pylon_fixture.pylon_forget_key_delete__a2c42edd52d6();

ALTER TABLE pylon_fixture."ApiKey" ENABLE ALWAYS TRIGGER pylon_forget_key_delete__a2c42edd52d6;

CREATE TRIGGER pylon_forget_key_update__83553c244bb1 AFTER UPDATE OF id ON pylon_fixture."ApiKey" FOR EACH ROW WHEN ((old.id IS DISTINCT FROM new.id)) EXECUTE FUNCTION pylon_fixture.pylon_forget_key_update__83553c244bb1();

ALTER TABLE pylon_fixture."ApiKey" ENABLE ALWAYS TRIGGER pylon_forget_key_update__83553c244bb1;

CREATE TRIGGER pylon_leave_orgs_delete__a189ed97bcb5 AFTER DELETE ON pylon_fixture."User" FOR EACH ROW EXECUTE FUNCTION pylon_fixture.pylon_leave_orgs_delete__a189ed97bcb5();

ALTER TABLE pylon_fixture."User" ENABLE ALWAYS TRIGGER pylon_leave_orgs_delete__a189ed97bcb5;

CREATE TRIGGER pylon_leave_orgs_update__3321e13dba40 AFTER UPDATE OF id ON pylon_fixture."User" FOR EACH ROW WHEN ((old.id IS DISTINCT FROM new.id)) EXECUTE FUNCTION pylon_fixture.pylon_leave_orgs_update__3321e13dba40();

ALTER TABLE pylon_fixture."User" ENABLE ALWAYS TRIGGER pylon_leave_orgs_update__3321e13dba40;

CREATE TRIGGER pylon_revoke_member_keys_delete__38ae9c2414ce AFTER DELETE ON pylon_fixture."OrgMember" FOR EACH ROW EXECUTE FUNCTION pylon_fixture.pylon_revoke_member_keys_delete__38ae9c2414ce();

ALTER TABLE pylon_fixture."OrgMember" ENABLE ALWAYS TRIGGER pylon_revoke_member_keys_delete__38ae9c2414ce;

CREATE TRIGGER pylon_revoke_member_keys_update__fcec775a91ca AFTER UPDATE OF id, "userId", "orgId" ON pylon_fixture."OrgMember" FOR EACH ROW WHEN (((old.id IS DISTINCT FROM new.id) OR (old."userId" IS DISTINCT FROM new."userId") OR (old."orgId" IS DISTINCT FROM new."orgId"))) EXECUTE FUNCTION pylon_fixture.pylon_revoke_member_keys_update__fcec775a91ca();

ALTER TABLE pylon_fixture."OrgMember" ENABLE ALWAYS TRIGGER pylon_revoke_member_keys_update__fcec775a91ca;

CREATE TRIGGER pylon_revoke_org_keys_delete__e71411745520 AFTER DELETE ON pylon_fixture."Org" FOR EACH ROW EXECUTE FUNCTION pylon_fixture.pylon_revoke_org_keys_delete__e71411745520();

ALTER TABLE pylon_fixture."Org" ENABLE ALWAYS TRIGGER pylon_revoke_org_keys_delete__e71411745520;

CREATE TRIGGER pylon_revoke_org_keys_update__644c081a4fc9 AFTER UPDATE OF id ON pylon_fixture."Org" FOR EACH ROW WHEN ((old.id IS DISTINCT FROM new.id)) EXECUTE FUNCTION pylon_fixture.pylon_revoke_org_keys_update__644c081a4fc9();

ALTER TABLE pylon_fixture."Org" ENABLE ALWAYS TRIGGER pylon_revoke_org_keys_update__644c081a4fc9;

CREATE TRIGGER pylon_revoke_user_keys_delete__42c765730d62 AFTER DELETE ON pylon_fixture."User" FOR EACH ROW EXECUTE FUNCTION pylon_fixture.pylon_revoke_user_keys_delete__42c765730d62();

ALTER TABLE pylon_fixture."User" ENABLE ALWAYS TRIGGER pylon_revoke_user_keys_delete__42c765730d62;

CREATE TRIGGER pylon_revoke_user_keys_update__d7bb1c8045ef AFTER UPDATE OF id ON pylon_fixture."User" FOR EACH ROW WHEN ((old.id IS DISTINCT FROM new.id)) EXECUTE FUNCTION pylon_fixture.pylon_revoke_user_keys_update__d7bb1c8045ef();

ALTER TABLE pylon_fixture."User" ENABLE ALWAYS TRIGGER pylon_revoke_user_keys_update__d7bb1c8045ef;

CREATE TRIGGER pylon_void_spare_invites_delete__928cbfaf3f55 AFTER DELETE ON pylon_fixture."OrgMember" FOR EACH ROW EXECUTE FUNCTION pylon_fixture.pylon_void_spare_invites_delete__928cbfaf3f55();

ALTER TABLE pylon_fixture."OrgMember" ENABLE ALWAYS TRIGGER pylon_void_spare_invites_delete__928cbfaf3f55;

CREATE TRIGGER pylon_void_spare_invites_update__a1ad05ff9572 AFTER UPDATE OF "userId", "orgId" ON pylon_fixture."OrgMember" FOR EACH ROW WHEN (((old."userId" IS DISTINCT FROM new."userId") OR (old."orgId" IS DISTINCT FROM new."orgId"))) EXECUTE FUNCTION pylon_fixture.pylon_void_spare_invites_update__a1ad05ff9572();

ALTER TABLE pylon_fixture."OrgMember" ENABLE ALWAYS TRIGGER pylon_void_spare_invites_update__a1ad05ff9572;

CREATE TRIGGER pylon_watch_key_prefixes_delete__08f71c3f3635 AFTER DELETE ON pylon_fixture.pylon_key_prefixes FOR EACH ROW EXECUTE FUNCTION pylon_fixture.pylon_watch_key_prefixes_delete__08f71c3f3635();

ALTER TABLE pylon_fixture.pylon_key_prefixes ENABLE ALWAYS TRIGGER pylon_watch_key_prefixes_delete__08f71c3f3635;

CREATE TRIGGER pylon_watch_key_prefixes_truncate__f7c17dcb3c7c AFTER TRUNCATE ON pylon_fixture.pylon_key_prefixes FOR EACH STATEMENT EXECUTE FUNCTION pylon_fixture.pylon_watch_key_prefixes_truncate__f7c17dcb3c7c();

ALTER TABLE pylon_fixture.pylon_key_prefixes ENABLE ALWAYS TRIGGER pylon_watch_key_prefixes_truncate__f7c17dcb3c7c;

CREATE TRIGGER pylon_watch_key_prefixes_update__28314b63680c AFTER UPDATE OF prefixes ON pylon_fixture.pylon_key_prefixes FOR EACH ROW WHEN ((old.prefixes IS DISTINCT FROM new.prefixes)) EXECUTE FUNCTION pylon_fixture.pylon_watch_key_prefixes_update__28314b63680c();

ALTER TABLE pylon_fixture.pylon_key_prefixes ENABLE ALWAYS TRIGGER pylon_watch_key_prefixes_update__28314b63680c;

CREATE TRIGGER pylon_watch_keys_delete__b237dcf39d5c AFTER DELETE ON pylon_fixture."ApiKey" FOR EACH ROW EXECUTE FUNCTION pylon_fixture.pylon_watch_keys_delete__b237dcf39d5c();

ALTER TABLE pylon_fixture."ApiKey" ENABLE ALWAYS TRIGGER pylon_watch_keys_delete__b237dcf39d5c;

CREATE TRIGGER pylon_watch_keys_truncate__e9da596e481a AFTER TRUNCATE ON pylon_fixture."ApiKey" FOR EACH STATEMENT EXECUTE FUNCTION pylon_fixture.pylon_watch_keys_truncate__e9da596e481a();

ALTER TABLE pylon_fixture."ApiKey" ENABLE ALWAYS TRIGGER pylon_watch_keys_truncate__e9da596e481a;

CREATE TRIGGER pylon_watch_keys_update__a6d1c33eb476 AFTER UPDATE OF id, type, "userId", "orgId", "memberId", "serviceRole", "createdBy", "revealedTo", name, description, tags, metadata, "keyPrefix", last4, "keyHash", "keyLookup", "importedAt", scopes, "expiresAt", "lifetimeMs", "idleTimeoutSeconds", "allowedIps", "allowedOrigins", "rateLimit", quota, ceilings, "disabledAt", "disabledBy", "createdAt", "revokedAt", "revokedReason", "familyId", generation, "rotatedFrom", "rotatedTo", "madeByKey", "graceEndsAt" ON pylon_fixture."ApiKey" FOR EACH ROW WHEN (((old.id IS DISTINCT FROM new.id) OR (old.type IS DISTINCT FROM new.type) OR (old."userId" IS DISTINCT FROM new."userId") OR (old."orgId" IS DISTINCT FROM new."orgId") OR (old."memberId" IS DISTINCT FROM new."memberId") OR (old."serviceRole" IS DISTINCT FROM new."serviceRole") OR (old."createdBy" IS DISTINCT FROM new."createdBy") OR (old."revealedTo" IS DISTINCT FROM new."revealedTo") OR (old.name IS DISTINCT FROM new.name) OR (old.description IS DISTINCT FROM new.description) OR (old.tags IS DISTINCT FROM new.tags) OR (old.metadata IS DISTINCT FROM new.metadata) OR (old."keyPrefix" IS DISTINCT FROM new."keyPrefix") OR (old.last4 IS DISTINCT FROM new.last4) OR (old."keyHash" IS DISTINCT FROM new."keyHash") OR (old."keyLookup" IS DISTINCT FROM new."keyLookup") OR (old."importedAt" IS DISTINCT FROM new."importedAt") OR (old.scopes IS DISTINCT FROM new.scopes) OR (old."expiresAt" IS DISTINCT FROM new."expiresAt") OR (old."lifetimeMs" IS DISTINCT FROM new."lifetimeMs") OR (old."idleTimeoutSeconds" IS DISTINCT FROM new."idleTimeoutSeconds") OR (old."allowedIps" IS DISTINCT FROM new."allowedIps") OR (old."allowedOrigins" IS DISTINCT FROM new."allowedOrigins") OR (old."rateLimit" IS DISTINCT FROM new."rateLimit") OR (old.quota IS DISTINCT FROM new.quota) OR (old.ceilings IS DISTINCT FROM new.ceilings) OR (old."disabledAt" IS DISTINCT FROM new."disabledAt") OR (old."disabledBy" IS DISTINCT FROM new."disabledBy") OR (old."createdAt" IS DISTINCT FROM new."createdAt") OR (old."revokedAt" IS DISTINCT FROM new."revokedAt") OR (old."revokedReason" IS DISTINCT FROM new."revokedReason") OR (old."familyId" IS DISTINCT FROM new."familyId") OR (old.generation IS DISTINCT FROM new.generation) OR (old."rotatedFrom" IS DISTINCT FROM new."rotatedFrom") OR (old."rotatedTo" IS DISTINCT FROM new."rotatedTo") OR (old."madeByKey" IS DISTINCT FROM new."madeByKey") OR (old."graceEndsAt" IS DISTINCT FROM new."graceEndsAt"))) EXECUTE FUNCTION pylon_fixture.pylon_watch_keys_update__a6d1c33eb476();

ALTER TABLE pylon_fixture."ApiKey" ENABLE ALWAYS TRIGGER pylon_watch_keys_update__a6d1c33eb476;

CREATE TRIGGER pylon_watch_members_delete__03e3f5e3ec0c AFTER DELETE ON pylon_fixture."OrgMember" FOR EACH ROW EXECUTE FUNCTION pylon_fixture.pylon_watch_members_delete__03e3f5e3ec0c();

ALTER TABLE pylon_fixture."OrgMember" ENABLE ALWAYS TRIGGER pylon_watch_members_delete__03e3f5e3ec0c;

CREATE TRIGGER pylon_watch_members_truncate__2984b8cdcdba AFTER TRUNCATE ON pylon_fixture."OrgMember" FOR EACH STATEMENT EXECUTE FUNCTION pylon_fixture.pylon_watch_members_truncate__2984b8cdcdba();

ALTER TABLE pylon_fixture."OrgMember" ENABLE ALWAYS TRIGGER pylon_watch_members_truncate__2984b8cdcdba;

CREATE TRIGGER pylon_watch_members_update__5f2161670091 AFTER UPDATE OF id, "userId", "orgId", role ON pylon_fixture."OrgMember" FOR EACH ROW WHEN (((old.id IS DISTINCT FROM new.id) OR (old."userId" IS DISTINCT FROM new."userId") OR (old."orgId" IS DISTINCT FROM new."orgId") OR (old.role IS DISTINCT FROM new.role))) EXECUTE FUNCTION pylon_fixture.pylon_watch_members_update__5f2161670091();

ALTER TABLE pylon_fixture."OrgMember" ENABLE ALWAYS TRIGGER pylon_watch_members_update__5f2161670091;

CREATE TRIGGER pylon_watch_orgs_delete__e4c6aee5d25a AFTER DELETE ON pylon_fixture."Org" FOR EACH ROW EXECUTE FUNCTION pylon_fixture.pylon_watch_orgs_delete__e4c6aee5d25a();

ALTER TABLE pylon_fixture."Org" ENABLE ALWAYS TRIGGER pylon_watch_orgs_delete__e4c6aee5d25a;

CREATE TRIGGER pylon_watch_orgs_truncate__bd664c38196c AFTER TRUNCATE ON pylon_fixture."Org" FOR EACH STATEMENT EXECUTE FUNCTION pylon_fixture.pylon_watch_orgs_truncate__bd664c38196c();

ALTER TABLE pylon_fixture."Org" ENABLE ALWAYS TRIGGER pylon_watch_orgs_truncate__bd664c38196c;

CREATE TRIGGER pylon_watch_orgs_update__fcd25e511518 AFTER UPDATE OF id ON pylon_fixture."Org" FOR EACH ROW WHEN ((old.id IS DISTINCT FROM new.id)) EXECUTE FUNCTION pylon_fixture.pylon_watch_orgs_update__fcd25e511518();

ALTER TABLE pylon_fixture."Org" ENABLE ALWAYS TRIGGER pylon_watch_orgs_update__fcd25e511518;

CREATE TRIGGER pylon_watch_users_delete__0380a6e31d61 AFTER DELETE ON pylon_fixture."User" FOR EACH ROW EXECUTE FUNCTION pylon_fixture.pylon_watch_users_delete__0380a6e31d61();

ALTER TABLE pylon_fixture."User" ENABLE ALWAYS TRIGGER pylon_watch_users_delete__0380a6e31d61;

CREATE TRIGGER pylon_watch_users_truncate__b042ec7d10bc AFTER TRUNCATE ON pylon_fixture."User" FOR EACH STATEMENT EXECUTE FUNCTION pylon_fixture.pylon_watch_users_truncate__b042ec7d10bc();

ALTER TABLE pylon_fixture."User" ENABLE ALWAYS TRIGGER pylon_watch_users_truncate__b042ec7d10bc;

CREATE TRIGGER pylon_watch_users_update__be77fdd2bb0f AFTER UPDATE OF id, roles, "disabledAt" ON pylon_fixture."User" FOR EACH ROW WHEN (((old.id IS DISTINCT FROM new.id) OR (old.roles IS DISTINCT FROM new.roles) OR (old."disabledAt" IS DISTINCT FROM new."disabledAt"))) EXECUTE FUNCTION pylon_fixture.pylon_watch_users_update__be77fdd2bb0f();

ALTER TABLE pylon_fixture."User" ENABLE ALWAYS TRIGGER pylon_watch_users_update__be77fdd2bb0f;

