import type { Scenario } from "../scenario.js";
import { busy } from "./busy.js";
import { cold } from "./cold.js";
import { create } from "./create.js";
import { deleteOrg } from "./delete-org.js";
import { http } from "./http.js";
import { limits } from "./limits.js";
import { million } from "./million.js";
import { neighbour } from "./neighbour.js";
import { page } from "./page.js";
import { revoke } from "./revoke.js";
import { roundTrip } from "./round-trip.js";
import { steady } from "./steady.js";
import { steadyDelayed } from "./steady-delayed.js";
import { steadyLimits } from "./steady-limits.js";
import { steadyMillion } from "./steady-million.js";
import { steadyOwners } from "./steady-owners.js";
import { steadyRival } from "./steady-rival.js";
import { verify } from "./verify.js";
import { wrong } from "./wrong.js";

export const SCENARIOS: Scenario[] = [
  verify,
  roundTrip,
  busy,
  limits,
  http,
  cold,
  revoke,
  neighbour,
  wrong,
  page,
  create,
  deleteOrg,
  steady,
  steadyOwners,
  steadyLimits,
  steadyRival,
  steadyDelayed,
  million,
  steadyMillion,
];
