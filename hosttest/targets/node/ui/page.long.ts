import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { chromium } from "playwright-core";
import { openConsole } from "../../../../targets/node/client/port.js";
import { CLI_PATH, runCli } from "../../../cli.js";
import { driveNaming } from "../../../machine.js";
import { EXAMPLE_NETWORK } from "../../../network.js";
import { tempFolder } from "../../../temp-folder.js";

const MARKUP = '<img src=x onerror="document.title=1">';

describe("canductor ui in Chromium, and canductor recorder", () => {
  const children = [];
  const problems = [];
  let folder, network, simulator, port, board, url, browser, page;

  /** Resolves with the child, and what `pattern` first finds in that stream. */
  async function start(args, stream, pattern) {
    const child = spawn(process.execPath, [CLI_PATH, ...args]);
    children.push(child);
    let text = "";
    while (!pattern.test(text)) text += await once(child[stream], "data");
    for (const output of [child.stdout, child.stderr]) output.resume();
    return [child, pattern.exec(text)[0]];
  }

  async function startSimulator(tcpPort) {
    [simulator, port] = await start(
      ["sim", network, "--console", tcpPort],
      "stderr",
      /127\.0\.0\.1:\d+(?=\n)/,
    );
    board = await openConsole((port = `tcp://${port}`));
  }

  const rowOf = (table, text) => page.locator(`#${table} tr`, { hasText: text });
  const seen = (selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
  const command = (line) => board.command(line, 90_000);

  before(async () => {
    folder = tempFolder();
    cpSync(dirname(EXAMPLE_NETWORK), folder, { recursive: true });
    writeFileSync(join(folder, "drive.eds"), readFileSync(driveNaming(MARKUP)));
    network = join(folder, "network.yaml");
    await startSimulator("0");
    [, url] = await start(["ui", network, "--port", port, "--listen", "0"], "stdout", /http:.*(?=\n)/);
    const executablePath =
      process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
    browser = await chromium.launch({ executablePath });
    page = await browser.newPage({ viewport: { width: 1360, height: 800 } });
    page.setDefaultTimeout(90_000);
    page.on("pageerror", (error) => problems.push(error.message));
    page.on(
      "console",
      (message) => /Content.Security.Policy/.test(message.text()) && problems.push(message.text()),
    );
    page.on("request", (request) => request.url().startsWith(url) || problems.push(request.url()));
    await page.goto(url);
  });

  afterEach(() => assert.deepEqual(problems.splice(0), []));

  after(async () => {
    await browser?.close();
    board?.close();
    for (const child of children) child.kill();
  });

  it("shows the nodes, the bus load and the decoded trace", async () => {
    await page.locator("#nodes .good").nth(2).waitFor();
    assert.deepEqual(await page.locator("#nodes b").allTextContents(), ["axis", "io", "encoder"]);
    await seen("#load", /^1\d %$/);
    await seen("#trace tr", /185#.*Statusword/);
    assert.equal(await page.locator("#alerts p").count(), 0);
  });

  it("writes a value, which reaches the device and moves the plot", async () => {
    const row = rowOf("signals", "io.6411:01");
    await row.getByRole("checkbox").check();
    const figure = page.locator("figure", { hasText: "io.6411:01" });
    /** Waits until the blue curve's highest and lowest points are so many pixels apart. */
    const curveSpans = async (least, most) =>
      page.waitForFunction(
        ([canvas, least, most]) => {
          const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
          const rows = [];
          for (let at = 0; at < data.length; at += 4)
            if (data[at + 3] > 100 && data[at + 2] - data[at] > 120) rows.push(Math.floor(at / 4 / width));
          return rows.at(-1) - rows[0] >= least && rows.at(-1) - rows[0] <= most;
        },
        [await figure.locator("canvas").elementHandle(), least, most],
        { polling: 200 },
      );
    await curveSpans(0, 3);
    await row.getByRole("textbox").fill("1234");
    await row.getByRole("button").click();
    await curveSpans(30, 100);
    assert.equal(await figure.locator(".number").textContent(), "1234");
    await command("sim run 30ms");
    assert.equal(await command("sim get 6 6411:01"), "1234");

    await row.getByRole("textbox").fill("40000");
    await row.getByRole("button").click();
    await seen("#signal-message.bad", "40000");
  });

  it("reads and writes the object dictionary, and says why it cannot", async () => {
    await rowOf("objects", "1000:00").click();
    await seen("#objects tr", "0x00020192");
    await rowOf("objects", "6081:00").click();
    await page.fill("#object-value", "4321");
    await page.click("#object-write");
    await seen("#objects .chosen", "4321");
    assert.equal(await command("sim get 5 6081:00"), "4321");
    await page.fill("#object-address", "7777:01");
    await page.press("#object-address", "Enter");
    await seen("#object-message.bad", "object does not exist");
  });

  it("keeps text from files and devices as text", async () => {
    await command(`sim set 5 1008:00 "<img src=x>"`);
    await rowOf("objects", "1008:00").click();
    await seen("#object-message", "<img src=x>");
    for (const table of ["signals", "objects", "trace"]) await seen(`#${table} tr`, MARKUP);
    assert.deepEqual([await page.locator("img").count(), await page.title()], [0, "Canductor"]);
  });

  it("turns an unplugged device red, marks its inputs stale, and lists an emergency", async () => {
    await command("sim unplug 7");
    await seen("#nodes li", /encoder.*missing.*no heartbeat/);
    const card = page.locator("#nodes button", { hasText: "encoder" });
    const colour = await card.evaluate((button) => globalThis.getComputedStyle(button).backgroundColor);
    const [red, green, blue] = colour.match(/\d+/g).map(Number);
    assert.ok(red > 180 && green < 80 && blue < 80, colour);
    await rowOf("signals", "encoder.6004:00").scrollIntoViewIfNeeded();
    await seen("#signals tr:has(.stale)", "encoder.6004:00");
    await command("sim send 086#1023");
    await seen("#emergencies li", /^io .*0x2310/);
  });

  it("saves the frozen recorder, as the command line does, in files that tshark reads alike", async () => {
    await seen("#recorder", /Frozen.*encoder \(node 7\): no heartbeat/);
    const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save-pcap")]);
    const [pcap, log] = ["night.pcap", "night.log"].map((name) => join(folder, name));
    assert.match(
      runCli(["recorder", pcap, "--port", port]).stderr,
      /^Saved 512 frames.*no heartbeat.*stays frozen/s,
    );
    assert.deepEqual(readFileSync(await download.path()), readFileSync(pcap));
    assert.match(
      runCli(["recorder", log, "--arm", "--port", port]).stderr,
      /^Saved 512 frames.*armed again/s,
    );

    const fields = ["frame.time_epoch", "can.id", "data.data"].flatMap((field) => ["-e", field]);
    const output = execFileSync("tshark", ["-r", pcap, "-T", "fields", ...fields], {
      encoding: "utf8",
      stdio: "pipe",
    });
    const fromPcap = output
      .split("\n")
      .slice(0, -1)
      .map((line) => line.split("\t"));
    const fromLog = [...readFileSync(log, "utf8").matchAll(/^\((.*)\) can0 (\w+)#(\w*)$/gm)];
    assert.deepEqual(
      fromPcap.map(([time, id, data]) => [Number(time), Number(id), data]),
      fromLog.map(([, time, id, data]) => [Number(time), parseInt(id, 16), data.toLowerCase()]),
    );
    assert.equal(fromLog.length, 512);
    await seen("#recorder", "Recording");
  });

  it("shows nothing as live while the board is gone, and goes on when it is back", async () => {
    simulator.kill();
    await once(simulator, "exit");
    await seen(".offline #bus-state", "No live data");
    await startSimulator(new URL(port).port);
    await seen("body:not(.offline) #nodes .good", "encoder");
  });
});
