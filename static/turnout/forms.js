// Small behaviours that forms ask for with data attributes.

document.addEventListener("submit", (event) => {
  const form = event.target;
  const button = event.submitter;
  const question = button?.dataset.confirm ?? form.dataset.confirm;
  if (form.querySelector("[data-label]") || (question && !window.confirm(question))) {
    event.preventDefault();
  } else if (form.dataset.busy && button) {
    // Not disabled, since then its name and value would not be sent.
    button.dataset.label = button.textContent;
    button.textContent = form.dataset.busy;
    button.classList.add("disabled");
  }
});

// The browser's Back button can bring a busy form back.
window.addEventListener("pageshow", () => {
  for (const button of document.querySelectorAll("button[data-label]")) {
    button.textContent = button.dataset.label;
    button.classList.remove("disabled");
    delete button.dataset.label;
  }
});

document.addEventListener("change", (event) => {
  event.target.closest("form[data-submit-on-change]")?.submit();
  if (event.target.name === "pattern") showPattern();
  if ("fillsForm" in event.target.dataset) fill(event.target.form, JSON.parse(event.target.value));
  showSettingsByHand();
});

function showPattern() {
  const pattern = document.querySelector("[name=pattern]:checked")?.value ?? "once";
  for (const part of document.querySelectorAll("[data-patterns]")) {
    part.hidden = !part.dataset.patterns.split(" ").includes(pattern);
  }
}
showPattern();

// What an automatic run chooses itself is neither shown nor sent.
function showSettingsByHand() {
  for (const part of document.querySelectorAll("[data-by-hand]")) {
    part.hidden = part.disabled = part.form.elements.auto.value !== "";
  }
}
showSettingsByHand();
window.addEventListener("pageshow", showSettingsByHand);

function fill(form, values) {
  for (const field of form.elements) {
    if (!Object.hasOwn(values, field.name)) continue;
    if (field.type === "checkbox") field.checked = values[field.name].includes(field.value);
    else if (field.type === "radio") field.checked = values[field.name] === field.value;
    else field.value = values[field.name];
  }
}

document.addEventListener("click", (event) => {
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (!menu.querySelector("summary").contains(event.target)) menu.open = false;
  }
});

// A field that is folded away cannot show why it is invalid.
document.addEventListener("invalid", (event) => {
  event.target.closest("details")?.setAttribute("open", "");
}, true);

// A fragment that needs a new login must not show the login page inside itself.
document.addEventListener("htmx:beforeSwap", (event) => {
  if (new URL(event.detail.xhr.responseURL).pathname === "/login/") {
    event.detail.shouldSwap = false;
    window.location.reload();
  }
});

for (const button of document.querySelectorAll("[data-print]")) {
  button.addEventListener("click", () => window.print());
}
