//! A headless Chromium, driven through the DevTools protocol on a pair of pipes.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --remote-debugging-pipe";

/// A browser with one tab.
pub struct Chromium {
    process: Child,
    answers: BufReader<ChildStdout>,
    tab: Option<Value>,
    calls: u64,
    /// Every address that the tab has asked for.
    pub requests: Vec<String>,
    _profile: TempDir,
}

impl Chromium {
    /// Opens `file` in a window of this size. The browser is `$CHROMIUM`, or else `chromium`.
    pub fn open(file: &Path, (width, height): (u32, u32)) -> Self {
        let profile = TempDir::new().unwrap();
        let is_root = profile.path().metadata().unwrap().uid() == 0;
        // The protocol runs on descriptors 3 and 4.
        let mut process = Command::new("sh")
            .args([
                "-c",
                r#"exec "${CHROMIUM:-chromium}" "$@" 3<&0 4>&1 >/dev/null"#,
                "sh",
            ])
            .args(
                FLAGS
                    .split_whitespace()
                    .chain(is_root.then_some("--no-sandbox")),
            )
            .arg(format!("--user-data-dir={}", profile.path().display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let answers = BufReader::new(process.stdout.take().unwrap());
        let mut browser = Self {
            process,
            answers,
            tab: None,
            calls: 0,
            requests: Vec::new(),
            _profile: profile,
        };
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attach = json!({"targetId": target["targetId"], "flatten": true});
        browser.tab = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        let screen =
            json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
        browser.call("Emulation.setDeviceMetricsOverride", screen);
        for domain in ["Runtime", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.call(
            "Page.navigate",
            json!({"url": format!("file://{}", file.display())}),
        );
        browser
    }

    /// Calls a method of the protocol. An error in the page's scripts fails the test.
    pub fn call(&mut self, method: &str, parameters: Value) -> Value {
        self.calls += 1;
        let mut message = json!({"id": self.calls, "method": method, "params": parameters});
        if let Some(tab) = &self.tab {
            message["sessionId"] = tab.clone();
        }
        write!(self.process.stdin.as_ref().unwrap(), "{message}\0")
            .expect("is Chromium installed?");
        loop {
            let mut bytes = Vec::new();
            self.answers.read_until(0, &mut bytes).unwrap();
            bytes
                .pop()
                .expect("Chromium has ended, or is not installed");
            let mut answer: Value = serde_json::from_slice(&bytes).unwrap();
            assert!(
                answer["method"] != "Runtime.exceptionThrown" && answer["error"].is_null(),
                "{answer}"
            );
            self.requests.extend(
                answer["params"]["request"]["url"]
                    .as_str()
                    .map(String::from),
            );
            if answer["id"] == self.calls {
                return answer["result"].take();
            }
        }
    }

    /// The value of a JavaScript expression, once the page has drawn what was pending.
    pub fn value(&mut self, expression: &str) -> Value {
        let expression = format!(
            "new Promise((go) => requestAnimationFrame(() => setTimeout(go))).then(() => {expression})"
        );
        let call = json!({"expression": expression, "awaitPromise": true, "returnByValue": true});
        let mut answer = self.call("Runtime.evaluate", call);
        assert!(answer["exceptionDetails"].is_null(), "{answer}");
        answer["result"]["value"].take()
    }

    pub fn wait_until(&mut self, condition: &str) {
        /// Half a minute of frames.
        const PATIENCE: usize = 1800;
        assert!(
            (0..PATIENCE).any(|_| self.value(condition) == true),
            "never came true: {condition}"
        );
    }

    pub fn press(&mut self, key: &str) {
        self.key("keyDown", key);
        self.key("keyUp", key);
    }

    pub fn key(&mut self, event: &str, key: &str) {
        // The browser's own handling of the arrows goes by their codes.
        let code = ["ArrowLeft", "ArrowUp", "ArrowRight"]
            .iter()
            .position(|arrow| *arrow == key);
        let event =
            json!({"type": event, "key": key, "windowsVirtualKeyCode": code.map_or(0, |i| 37 + i)});
        self.call("Input.dispatchKeyEvent", event);
    }

    pub fn drag(&mut self, from: (f64, f64), to: (f64, f64)) {
        for (event, (x, y)) in [
            ("mousePressed", from),
            ("mouseMoved", to),
            ("mouseReleased", to),
        ] {
            let event = json!({"type": event, "x": x, "y": y, "button": "left", "clickCount": 1});
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    /// The point at these fractions of an element's width and height.
    pub fn point(&mut self, id: &str, across: f64, down: f64) -> (f64, f64) {
        let bounds = self.value(&format!(
            "document.getElementById('{id}').getBoundingClientRect().toJSON()"
        ));
        let [x, y, width, height] =
            ["x", "y", "width", "height"].map(|key| bounds[key].as_f64().unwrap());
        (x + across * width, y + down * height)
    }

    pub fn click(&mut self, id: &str) {
        let middle = self.point(id, 0.5, 0.5);
        self.drag(middle, middle);
    }

    pub fn text(&mut self, id: &str) -> String {
        self.value(&format!("document.getElementById('{id}').textContent"))
            .as_str()
            .unwrap()
            .into()
    }

    /// The window as a PNG file.
    pub fn screenshot(&mut self) -> Vec<u8> {
        self.value("0");
        let encoded = self.call("Page.captureScreenshot", json!({}))["data"].take();
        let bytes = self.value(&format!(
            "Array.from(atob({encoded}), (byte) => byte.charCodeAt())"
        ));
        serde_json::from_value(bytes).unwrap()
    }
}

impl Drop for Chromium {
    /// The browser ends when its pipe closes, which `wait` does first.
    fn drop(&mut self) {
        let _ = self.process.wait();
    }
}
