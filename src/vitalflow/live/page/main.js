// The connection and the tabs.
import { byId } from "./charts.js";
import "./marking.js";
import { chest, clock, ecg, pulse, rate, stress } from "./views.js";

const VIEWS = { pulse, ecg, stress, chest, rate, marking: () => {} };
let frame;

function show() {
  const wanted = location.hash.slice(1);
  const name = Object.hasOwn(VIEWS, wanted) ? wanted : ["pulse", "ecg"].find((role) => frame?.waves[role]) ?? (frame?.waves.sound ? "chest" : "rate");
  for (const view of Object.keys(VIEWS)) byId(`${view}-view`).hidden = view !== name;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  if (frame) VIEWS[name](frame);
}

function showStatus(text) {
  Object.assign(byId("status"), { textContent: text, className: text.includes("disconnected") ? "away" : "" });
}

function connect() {
  const socket = new WebSocket(`ws://${location.host}/ws/frames`);
  socket.onmessage = (event) => {
    frame = JSON.parse(event.data);
    byId("source").textContent = frame.source;
    byId("clock").textContent = clock(frame.time_s);
    byId("problems").textContent = frame.problems.join(". ");
    showStatus(frame.status);
    // Asking only once this frame is painted makes a slow browser skip frames instead of falling behind.
    requestAnimationFrame(() => socket.readyState === WebSocket.OPEN && socket.send("next"));
    show();
  };
  socket.onclose = () => {
    showStatus("disconnected from vitalflow, trying again");
    setTimeout(connect, 1000);
  };
}

addEventListener("hashchange", show);
show();
connect();
