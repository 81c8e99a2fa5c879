//! Line breaks and code pages.

use bevy::prelude::default;
use bevy_ifc::IfcModel;
use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

use super::{Draft, Opened, add, id};

#[test]
fn a_line_may_break_anywhere() {
    let draft = Draft::default();
    draft.wall(
        "Außenwand",
        &draft.block([-1.5e-7, 0.0, 0.0], [1.25, 2.0, 4.0]),
    );
    let text = draft.text().replace('\n', "");
    let (first_line, rest) = text.split_at("ISO-10303-21;".len());
    for width in [1, 2, 3, 7, 72] {
        let lines: Vec<&[u8]> = rest.as_bytes().chunks(width).collect();
        let wrapped = [first_line.as_bytes(), &lines.join(&b"\r\n"[..])].concat();
        let mut opened = Opened::new(wrapped);
        assert_eq!(opened.diagnostics(), [], "{width}");
        opened.assert_solid("Außenwand", 10.0);
    }
}

#[test]
fn a_raw_code_page_is_guessed_and_named() {
    let samples = [
        (GBK, ["外墙", "混凝土楼板", "一层平面"]),
        (BIG5, ["外牆", "混凝土樓板", "一樓平面圖"]),
        (SHIFT_JIS, ["外壁の表面", "コンクリート", "一階の平面図"]),
        (EUC_KR, ["외벽", "콘크리트 바닥", "일층 평면도"]),
        (
            WINDOWS_1251,
            ["Наружная стена", "Перекрытие", "Первый этаж"],
        ),
        (
            WINDOWS_1250,
            ["Ściana zewnętrzna", "Płyta żelbetowa", "Piętro"],
        ),
        (WINDOWS_1252, ["Außenwand", "Tür", "Fenêtre à côté"]),
    ];
    for (encoding, names) in samples {
        let draft = Draft::default();
        let materials = names.map(|name| add!(draft, "IFCMATERIAL('{name}')"));
        let model = IfcModel::from_bytes(encoding.encode(&draft.text()).0, default()).unwrap();
        assert_eq!(
            materials.map(|material| model.name_of(id(&material)).unwrap()),
            names
        );
        let [guess] = model.diagnostics() else {
            panic!("{:?}", model.diagnostics());
        };
        assert!(guess.message.ends_with(encoding.name()), "{guess}");
    }
}
