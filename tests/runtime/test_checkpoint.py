from rcrisk.base.errors import RunError
from rcrisk.runtime import checkpoint


def test_failed_writes_warn_once_and_keep_earlier_warnings(tmp_path, monkeypatch):
    def full_disk(folder, files):
        raise RunError("no space")

    monkeypatch.setattr(checkpoint, "replace_files", full_disk)
    saving = checkpoint.Checkpoint(folder=tmp_path, resume=True)
    saving.check()
    saving.save(16, [])
    saving.save(32, [])
    missing, unwritten = saving.warnings
    assert "no checkpoint" in missing and "could not be written" in unwritten
