//! Routes.

use crate::web::Routes;

pub fn routes(_routes: &mut Routes) {}
