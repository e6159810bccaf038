// The only code of ours inside Gazebo: it lends one model to a controller outside, in lockstep.
//
// Standard input is a socket. Once per control period the plugin writes a line,
//     time  x y z  qw qx qy qz  vx vy vz  wx wy wz  [name of each model touched]...
// and waits for one with a thrust in newtons for each <rotor>. The server ends with the socket.

#include <cstdio>
#include <cstdlib>
#include <set>
#include <string>
#include <vector>

#include <gazebo/common/Events.hh>
#include <gazebo/common/Plugin.hh>
#include <gazebo/physics/physics.hh>

namespace gazebo {

class Bridge : public ModelPlugin {
 public:
  void Load(physics::ModelPtr model, sdf::ElementPtr config) override {
    body = model->GetLink();
    contacts = model->GetWorld()->Physics()->GetContactManager();
    contacts->SetNeverDropContacts(true);  // or they are kept only for subscribers
    stepsPerPeriod = config->Get<int>("steps_per_period");
    for (auto rotor = config->GetElement("rotor"); rotor; rotor = rotor->GetNextElement("rotor")) {
      rotors.push_back(
          {rotor->Get<ignition::math::Vector3d>("position"), rotor->Get<double>("twist"), 0});
    }
    update = event::Events::ConnectWorldUpdateBegin(
        [this](const common::UpdateInfo &info) { Step(info.simTime.Double()); });
  }

 private:
  struct Rotor {
    ignition::math::Vector3d position;
    double twist;  // yaw torque per newton of thrust
    double thrust;
  };

  void Step(double time) {
    for (unsigned index = 0; index < contacts->GetContactCount(); ++index) {
      const auto *contact = contacts->GetContact(index);
      if (contact->collision1->GetLink() == body) Touch(*contact->collision2);
      if (contact->collision2->GetLink() == body) Touch(*contact->collision1);
    }
    if (steps++ % stepsPerPeriod == 0) Exchange(time);
    for (const auto &rotor : rotors) {
      body->AddLinkForce({0, 0, rotor.thrust}, rotor.position);
      body->AddRelativeTorque({0, 0, rotor.thrust * rotor.twist});
    }
  }

  void Touch(const physics::Collision &other) { touched.insert(other.GetModel()->GetName()); }

  void Exchange(double time) {
    const auto p = body->WorldPose().Pos(), v = body->WorldLinearVel();
    const auto q = body->WorldPose().Rot();
    const auto w = body->RelativeAngularVel();
    for (double value : {time, p.X(), p.Y(), p.Z(), q.W(), q.X(), q.Y(), q.Z(),
                         v.X(), v.Y(), v.Z(), w.X(), w.Y(), w.Z()}) {
      std::fprintf(output, "%.17g ", value);
    }
    for (const auto &name : touched) std::fprintf(output, "%s ", name.c_str());
    touched.clear();
    std::fputc('\n', output);
    std::fflush(output);
    for (auto &rotor : rotors) {
      if (std::scanf("%lf", &rotor.thrust) != 1) std::_Exit(0);
    }
  }

  physics::LinkPtr body;
  physics::ContactManager *contacts = nullptr;
  std::vector<Rotor> rotors;
  std::set<std::string> touched;
  std::FILE *output = fdopen(0, "w");
  long steps = 0;
  int stepsPerPeriod = 1;
  event::ConnectionPtr update;
};

GZ_REGISTER_MODEL_PLUGIN(Bridge)

}  // namespace gazebo
