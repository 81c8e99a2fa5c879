//! The viewer at the size of a phone.

use bevy_ifc::camera::*;

use super::*;

const PHONE: Vec2 = Vec2::new(375.0, 667.0);

fn free_share(desk: &mut Desk) -> f32 {
    let view = desk.world().resource::<IfcInputCapture>().view.unwrap();
    view.size().element_product() / PHONE.element_product()
}

#[test]
fn the_model_fills_the_screen_and_a_selection_slides_a_sheet_over_a_part_of_it() {
    let mut desk = Desk::viewer(small_file(), PHONE);
    assert!(
        free_share(&mut desk) > 0.85 && desk.shows("Pinch"),
        "{}",
        free_share(&mut desk)
    );
    desk.select("Deck");
    assert!((0.45..0.6).contains(&free_share(&mut desk)) && desk.shows("Properties"));
    desk.click("Put away");
    assert!(free_share(&mut desk) > 0.85);
}

#[test]
fn a_swipe_that_starts_on_a_number_scrolls_and_a_tap_opens_it_for_typing() {
    let mut desk = Desk::viewer(small_file(), PHONE);
    let deck = desk.select("Deck");
    fn field(desk: &Desk) -> egui_kittest::Node<'_> {
        desk.get_by_role_and_label(Role::Button, "5")
    }
    let number = |desk: &Desk| field(desk).rect().center();
    let x = |desk: &mut Desk| desk.world().get::<Transform>(deck).unwrap().translation.x;
    let (start, before) = (number(&desk), x(&mut desk));
    desk.event(egui::Event::Touch {
        device_id: egui::TouchDeviceId(0),
        id: egui::TouchId(0),
        phase: egui::TouchPhase::Cancel,
        pos: start,
        force: None,
    });
    desk.drag_between(start, start + egui::vec2(30.0, -40.0));
    assert!(
        x(&mut desk) == before && number(&desk).y < start.y - 20.0,
        "{start:?} {:?}",
        number(&desk)
    );

    field(&desk).click_accesskit();
    desk.settle();
    desk.press(egui::Modifiers::COMMAND, egui::Key::A);
    desk.event(egui::Event::Text("7".into()));
    desk.press(default(), egui::Key::Enter);
    assert_near((x(&mut desk) - before).into(), 2.0);
}

#[test]
fn a_dialog_fits() {
    let mut desk = Desk::viewer(small_file(), PHONE);
    desk.click("File");
    desk.click("Picture of the view…");
    let field = desk.get_by_role(Role::TextInput).rect();
    assert!(field.left() > 0.0 && field.right() < PHONE.x, "{field:?}");
}
