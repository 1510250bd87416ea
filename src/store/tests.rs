use super::*;

fn names(folder: &Path) -> Vec<String> {
    let name = |entry: io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string().unwrap();
    let mut names: Vec<_> = fs::read_dir(folder).unwrap().map(name).collect();
    names.sort();
    names
}

#[test]
fn missing_folders_are_made_by_a_write_and_not_by_a_check() {
    let root = tempfile::tempdir().unwrap();
    let path = root.path().join("a/b/result");
    Store::default().check(&path).unwrap();
    assert!(names(root.path()).is_empty());
    Store::default().write_bytes(&path, "new").unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"new");
    assert_eq!(names(&root.path().join("a/b")), ["result"]);
}

#[test]
fn a_failed_write_leaves_the_earlier_result_and_nothing_else() {
    let root = tempfile::tempdir().unwrap();
    let path = root.path().join("result");
    fs::write(&path, "old").unwrap();
    let failure = Store::default().write(&path, |out| {
        out.write_all(&[0; 100_000])?;
        Err(ErrorKind::StorageFull.into())
    });
    assert!(matches!(failure, Err(Error::Write { .. })));
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(names(root.path()), ["result"]);
}

#[test]
fn a_file_in_the_way_of_a_folder_is_named() {
    let root = tempfile::tempdir().unwrap();
    fs::write(root.path().join("file"), "").unwrap();
    let error = Store::default().check_folder(root.path().join("file/below"));
    assert!(
        error
            .unwrap_err()
            .to_string()
            .ends_with("file is not a folder")
    );
}

#[cfg(unix)]
#[test]
fn an_input_is_safe_under_every_name() {
    let root = tempfile::tempdir().unwrap();
    let at = |name| root.path().join(name);
    fs::write(at("input"), "precious").unwrap();
    fs::hard_link(at("input"), at("hard")).unwrap();
    std::os::unix::fs::symlink("input", at("soft")).unwrap();
    std::os::unix::fs::symlink(".", at("here")).unwrap();
    let store = Store::protecting([at("input")]);
    for name in [
        "input",
        "./input",
        "hard",
        "soft",
        "here/input",
        "new/../input",
    ] {
        assert!(store.check(at(name)).is_err(), "{name}");
        assert!(store.write_bytes(at(name), "lost").is_err(), "{name}");
        store.remove(at(name)).unwrap();
    }
    assert_eq!(fs::read(at("input")).unwrap(), b"precious");
}

#[cfg(unix)]
#[test]
fn a_replaced_result_keeps_its_links_and_permissions() {
    use std::os::unix::fs::PermissionsExt;
    let root = tempfile::tempdir().unwrap();
    let (real, link) = (root.path().join("real"), root.path().join("link"));
    fs::write(&real, "old").unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    std::os::unix::fs::symlink(&real, &link).unwrap();
    Store::default().write_bytes(&link, "new").unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read(&real).unwrap(), b"new");
    assert_eq!(
        fs::metadata(&real).unwrap().permissions().mode() & 0o777,
        0o640
    );
}
