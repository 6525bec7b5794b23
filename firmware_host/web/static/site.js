// Conveniences for the office pages. The server enforces every rule without them.
// This must run in Chrome 109, the last for Windows 7.
"use strict";

const ACTIVITY_INTERVAL_MS = 20000;
const SCANNER_PAUSE_MS = 400;

function all(selector, within = document) {
  return Array.from(within.querySelectorAll(selector));
}

// Adds "choose all" to each list of jobs, and disables its buttons while no job is ticked.
for (const chooseAll of all("[data-select-all]")) {
  const form = chooseAll.form;
  const boxes = all("input[type=checkbox][name=job]", form);
  const valid = boxes.filter((box) => !("void" in box.dataset)); // A void one is ticked by hand.
  const update = () => {
    const count = boxes.filter((box) => box.checked).length;
    chooseAll.checked = count > 0 && valid.every((box) => box.checked);
    chooseAll.indeterminate = count > 0 && !chooseAll.checked;
    all("[data-needs-jobs]", form).forEach((button) => (button.disabled = count === 0));
  };
  chooseAll.hidden = false;
  chooseAll.addEventListener("change", () => {
    boxes.forEach((box) => (box.checked = chooseAll.checked && valid.includes(box)));
  });
  form.addEventListener("change", update);
  window.addEventListener("pageshow", () => setTimeout(update)); // Back restores the ticks late.
  update();
}

// Gives a form the jobs that are ticked in another one.
for (const form of all("[data-jobs-from]")) {
  form.addEventListener("formdata", (event) => {
    event.formData.delete("job");
    const source = document.getElementById(form.dataset.jobsFrom);
    new FormData(source).getAll("job").forEach((number) => event.formData.append("job", number));
  });
}

// Shows that a form is being sent, and keeps a double click from sending it twice.
for (const form of all("form[method=post]")) {
  form.addEventListener("submit", (event) => {
    if (form.getAttribute("aria-busy")) event.preventDefault();
    form.setAttribute("aria-busy", "true");
  });
  window.addEventListener("pageshow", () => form.removeAttribute("aria-busy"));
}

// Takes a field's error away once the field is edited.
for (const field of all("[aria-invalid]")) {
  const clear = () => {
    document.getElementById(field.getAttribute("aria-describedby")).hidden = true;
    field.removeAttribute("aria-invalid");
  };
  field.addEventListener("input", clear, { once: true });
}

// Refuses a file that is too large before it is sent.
for (const input of all("[data-max-bytes]")) {
  input.addEventListener("change", () => {
    const isTooLarge = input.files.length > 0 && input.files[0].size > Number(input.dataset.maxBytes);
    input.setCustomValidity(isTooLarge ? input.dataset.tooLarge : "");
    input.reportValidity();
  });
}

// Enter sends the box for a QR code, but only after a pause: a scanner types Enter between lines.
for (const box of all("textarea[data-enter-sends]")) {
  let timer;
  box.addEventListener("input", () => {
    clearTimeout(timer);
    if (box.value.endsWith("\n")) timer = setTimeout(() => box.form.requestSubmit(), SCANNER_PAUSE_MS);
  });
}

for (const button of all("[data-back]")) {
  button.hidden = history.length < 2;
  button.addEventListener("click", () => history.back());
}

// Keeps a person signed in while they read a long page, and clears the page once they are not.
const signOut = document.getElementById("sign-out");
if (signOut) {
  let wasActive = false;
  for (const name of ["keydown", "pointerdown", "wheel"]) {
    window.addEventListener(name, () => (wasActive = true), { passive: true });
  }
  const report = async () => {
    const body = new URLSearchParams({ token: signOut.elements.token.value, active: wasActive ? "1" : "" });
    wasActive = false;
    try {
      const response = await fetch("/activity", { method: "POST", body, redirect: "manual" });
      if (response.type === "opaqueredirect") location.reload();
    } catch (error) {
      // The bench is off or out of reach. The next report tries again.
    }
  };
  setInterval(report, ACTIVITY_INTERVAL_MS);
  // A browser may bring a page back from memory, after its person has signed out.
  window.addEventListener("pageshow", (event) => event.persisted && location.reload());
}
